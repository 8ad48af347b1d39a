#include "splitray/compare/sweep.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/scan/angles.h"

namespace splitray {

Sweep Sweep::Parse(std::string_view text) {
  const std::vector<std::string_view> sides = Split(text, '=');
  if (sides.size() != 2) {
    throw InputError("--sweep is {}; write it as views=20,40,80, dose=1e3,1e4 or span=90,180",
                     Quote(text));
  }
  Sweep sweep = {.quantity =
                     FindNamed(kSweepQuantities, "quantity to sweep", Trim(sides[0])).value};
  for (const std::string_view field : Split(sides[1], ',')) {
    const std::string what = fmt::format("a value of --sweep {}", sweep.Name());
    const bool views = sweep.quantity == SweepQuantity::kViews;
    const double value =
        views ? static_cast<double>(ParseInteger(what, field)) : ParseNumber(what, field);
    RequireWithin(what, value, 1,
                  views ? kMaxViews : (sweep.quantity == SweepQuantity::kSpan ? 360 : 1e15));
    sweep.values.push_back(value);
  }
  std::ranges::sort(sweep.values);
  sweep.values.erase(std::unique(sweep.values.begin(), sweep.values.end()), sweep.values.end());
  return sweep;
}

std::string_view Sweep::Label() const {
  if (quantity == SweepQuantity::kViews) return "views";
  return quantity == SweepQuantity::kDose ? "dose (photons a ray)" : "angular span (degrees)";
}

Geometry Sweep::Vary(Geometry geometry, double value) const {
  const double first = std::ranges::min(geometry.angles);
  if (quantity == SweepQuantity::kViews) {
    geometry.angles =
        AngleRange{first, first + SpanOf(geometry.angles)}.Spread(static_cast<Index>(value));
  } else if (quantity == SweepQuantity::kSpan) {
    geometry.angles = AngleRange{first, first + value}.Spread(geometry.views());
  }
  return geometry;
}

Contest Sweep::Vary(Contest contest, double value) const {
  const std::vector<double>& angles = contest.shown().geometry.angles;
  const std::vector<Index> order = InOrderOfAngle(angles);
  std::vector<Index> kept;
  if (quantity == SweepQuantity::kDose) {
    throw InputError(
        "the dose of a finished scan cannot be changed; sweep views or span, or name a --phantom "
        "in its place");
  }
  if (quantity == SweepQuantity::kViews) {
    const auto count = static_cast<Index>(value);
    if (count > std::ssize(order)) {
      throw InputError(
          "--sweep asks for {} views, and the methods can have at most {}; ask for fewer", count,
          order.size());
    }
    for (Index i = 0; i < count; ++i) kept.push_back(order[i * std::ssize(order) / count]);
  } else {
    if (const double span = SpanOf(angles); value > span + 2 * Coverage(angles).step) {
      throw InputError("--sweep asks for {:g} degrees, and the scan spans {:.4g}; ask for fewer",
                       value, span);
    }
    std::ranges::copy_if(order, std::back_inserter(kept),
                         [&](Index view) { return angles[view] < angles[order[0]] + value; });
  }
  for (Scan& slice : contest.slices) slice = slice.WithViews(kept);
  return contest;
}

}  // namespace splitray
