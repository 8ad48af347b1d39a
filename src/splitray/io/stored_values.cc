#include "splitray/io/stored_values.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "splitray/core/planes.h"
#include "splitray/core/text.h"
#include "splitray/io/amended_array.h"

namespace splitray {

static_assert(std::endian::native == std::endian::little, "Our headers say that values are.");

ValueScale ScaleToSpan(const ArraySource& images) {
  const Window range = FiniteRange(images);
  return {range.low, range.high > range.low ? (range.high - range.low) / 65535 : 1};
}

std::string StoredBytes(const Vector<float>& values, const std::optional<ValueScale>& scale) {
  if (!scale) return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float)};
  const Vector<std::uint16_t> stored = values.unaryExpr([&](float value) {
    const double steps = (value - scale->offset) / scale->scale;
    return static_cast<std::uint16_t>(steps > 0 ? std::rint(std::min(steps, 65535.0)) : 0);
  });
  return {reinterpret_cast<const char*>(stored.data()), stored.size() * sizeof(std::uint16_t)};
}

ArrayPtr WithScaleApplied(ArrayPtr stored, const std::optional<ValueScale>& scale) {
  if (!scale) return stored;
  return Amended(std::move(stored), {.scale = static_cast<float>(scale->scale),
                                     .offset = static_cast<float>(scale->offset)});
}

std::optional<ValueScale> ParseValueScale(std::string_view offset, std::string_view scale) {
  const ValueScale parsed = {ToNumber(offset).value_or(NAN), ToNumber(scale).value_or(NAN)};
  return std::isfinite(parsed.offset + parsed.scale) ? std::optional(parsed) : std::nullopt;
}

}  // namespace splitray
