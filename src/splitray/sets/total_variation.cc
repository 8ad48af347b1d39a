#include "splitray/sets/total_variation.h"

#include <limits>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

// Calls visit(the index of its first value, its slice, its row) for each row.
template <typename Visit>
void ForEachRowOfShape(const Shape& shape, const Visit& visit) {
  ParallelBlocks(shape[0] * shape[1], CeilDiv(kVectorBlock, shape[2]),
                 [&](Index first, Index count) {
                   for (Index r = first; r < first + count; ++r)
                     visit(r * shape[2], r / shape[1], r % shape[1]);
                 });
}

}  // namespace

template <typename T>
void Gradient(const Shape& shape, const Vector<T>& x, GradientField<T>& gradient) {
  const Index cols = shape[2];
  const Index area = shape[1] * cols;
  for (Index axis = 0; axis < 3; ++axis)
    gradient[axis].resize(axis < 2 || shape[0] > 1 ? x.size() : 0);
  ForEachRowOfShape(shape, [&](Index i, Index slice, Index row) {
    const auto to = [&](Index step) { return x.segment(i + step, cols) - x.segment(i, cols); };
    gradient[0].segment(i, cols - 1) = x.segment(i + 1, cols - 1) - x.segment(i, cols - 1);
    gradient[0][i + cols - 1] = 0;
    gradient[1].segment(i, cols) = to(row + 1 < shape[1] ? cols : 0);
    if (shape[0] > 1) gradient[2].segment(i, cols) = to(slice + 1 < shape[0] ? area : 0);
  });
}

template <typename T>
void GradientTranspose(const Shape& shape, const GradientField<T>& field, Vector<T>& x) {
  const Index cols = shape[2];
  x.resize(field[0].size());
  ForEachRowOfShape(shape, [&](Index i, Index slice, Index row) {
    auto line = x.segment(i, cols);
    line = -field[0].segment(i, cols) - field[1].segment(i, cols);
    line.tail(cols - 1) += field[0].segment(i, cols - 1);
    if (row > 0) line += field[1].segment(i - cols, cols);
    if (shape[0] > 1) line -= field[2].segment(i, cols);
    if (slice > 0) line += field[2].segment(i - shape[1] * cols, cols);
  });
}

template <typename T>
void Lengths(const GradientField<T>& field, Vector<T>& lengths) {
  lengths.resize(field[0].size());
  ParallelBlocks(lengths.size(), kVectorBlock, [&](Index first, Index count) {
    auto part = lengths.segment(first, count);
    part = (field[0].square() + field[1].square()).segment(first, count);
    if (field[2].size() > 0) part += field[2].segment(first, count).square();
    T* const values = part.data();
#pragma omp simd
    for (Index i = 0; i < count; ++i) values[i] = std::sqrt(values[i]);  // Eigen's is less exact.
  });
}

template <typename T>
double VariationOf(const Shape& shape, const Vector<T>& x) {
  GradientField<T> gradient;
  Gradient(shape, x, gradient);
  Vector<T> lengths;
  Lengths(gradient, lengths);
  return Sum(lengths);
}

template <typename T>
Vector<T> VariationSubgradient(const Shape& shape, const Vector<T>& x) {
  GradientField<T> field;
  Gradient(shape, x, field);
  Vector<T> values;
  Lengths(field, values);
  // A gradient that is shorter than this has lost its length to underflow.
  const T least = std::sqrt(std::numeric_limits<T>::min());
  for (Vector<T>& part : field) {
    if (part.size() > 0) Assign(part, part / values.max(least));
  }
  GradientTranspose(shape, field, values);
  return values;
}

#define SPLITRAY_INSTANTIATE(T)                                                       \
  template void Gradient(const Shape&, const Vector<T>&, GradientField<T>&);          \
  template void GradientTranspose(const Shape&, const GradientField<T>&, Vector<T>&); \
  template void Lengths(const GradientField<T>&, Vector<T>&);                         \
  template double VariationOf(const Shape&, const Vector<T>&);                        \
  template Vector<T> VariationSubgradient(const Shape&, const Vector<T>&)
SPLITRAY_INSTANTIATE(float);
SPLITRAY_INSTANTIATE(double);
#undef SPLITRAY_INSTANTIATE

}  // namespace splitray
