#pragma once

// TV(x) = Σ ‖∇x‖, for an image or a volume. ∇ takes the difference to the next value along each
// axis, and is 0 across a border.

#include <array>

#include "splitray/core/sources/array_source.h"

namespace splitray {

// A vector at each pixel, by its components along rows, down columns and across slices. The last is
// empty for one slice.
template <typename T>
using GradientField = std::array<Vector<T>, 3>;

template <typename T>
void Gradient(const Shape& shape, const Vector<T>& x, GradientField<T>& gradient);

// ∇ᵀ, for a field that is 0 across the borders.
template <typename T>
void GradientTranspose(const Shape& shape, const GradientField<T>& field, Vector<T>& x);

template <typename T>
void Lengths(const GradientField<T>& field, Vector<T>& lengths);

template <typename T>
double VariationOf(const Shape& shape, const Vector<T>& x);

// ∇ᵀ(∇x / ‖∇x‖), with 0 for 0/0.
template <typename T>
Vector<T> VariationSubgradient(const Shape& shape, const Vector<T>& x);

}  // namespace splitray
