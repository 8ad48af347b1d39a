#pragma once

// Values as our outputs store them: as float32, or as uint16 with a scale.

#include <optional>
#include <string>
#include <string_view>

#include "splitray/core/array_source.h"
#include "splitray/io/image_info.h"

namespace splitray {

// It takes the least finite value to 0, and the greatest to 65535.
ValueScale ScaleToSpan(const ArraySource& images);

// In this machine's byte order. As an integer, NaN is 0.
std::string StoredBytes(const Vector<float>& values, const std::optional<ValueScale>& scale);

// The values that were meant. Null if `stored` is.
ArrayPtr WithScaleApplied(ArrayPtr stored, const std::optional<ValueScale>& scale);

// From a file's two texts. Nothing, unless both are finite numbers.
std::optional<ValueScale> ParseValueScale(std::string_view offset, std::string_view scale);

}  // namespace splitray
