#include "splitray/compare/sweep.h"

#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/scan/angles.h"

namespace splitray {

namespace {

constexpr Index kMostSweepValues = 1000;

double ParseSweepValue(const Sweep& sweep, std::string_view field) {
  const std::string what = fmt::format("a value of --sweep {}", sweep.Name());
  const bool views = sweep.quantity == SweepQuantity::kViews;
  const double value =
      views ? static_cast<double>(ParseInteger(what, field)) : ParseNumber(what, field);
  if (sweep.quantity == SweepQuantity::kCenter) {
    RequireWithin(what, value, -kMaxBins, kMaxBins);
  } else {
    RequireWithin(what, value, 1,
                  views ? kMaxViews : (sweep.quantity == SweepQuantity::kSpan ? 360 : 1e15));
  }
  return value;
}

// FIRST:LAST or FIRST:LAST:STEP.
void AddSweepRange(std::string_view field, Sweep& sweep) {
  const std::vector<std::string_view> parts = Split(field, ':');
  const double first = ParseSweepValue(sweep, parts[0]);
  const double last = ParseSweepValue(sweep, parts[1]);
  const double step = parts.size() > 2 ? ParseSweepValue(sweep, parts[2]) : 1;
  const double steps = (last - first) / step + 1e-9;
  if (parts.size() > 3 || !(steps >= 0 && steps < kMostSweepValues)) {
    throw InputError("--sweep has the range {}; write FIRST:LAST:STEP, with at most {} values",
                     Quote(field), kMostSweepValues);
  }
  for (Index i = 0; i <= static_cast<Index>(steps); ++i)
    sweep.values.push_back(first + static_cast<double>(i) * step);
}

}  // namespace

Sweep Sweep::Parse(std::string_view text) {
  const std::vector<std::string_view> sides = Split(text, '=');
  if (sides.size() != 2) {
    throw InputError(
        "--sweep is {}; write it as views=20,40,80, dose=1e3,1e4, span=90,180 or center=60:64:0.5",
        Quote(text));
  }
  const std::string_view name = Trim(sides[0]) == "centre" ? "center" : Trim(sides[0]);
  Sweep sweep = {.quantity = FindNamed(kSweepQuantities, "quantity to sweep", name).value};
  for (const std::string_view field : Split(sides[1], ',')) {
    if (field.find(':') != std::string_view::npos) {
      AddSweepRange(field, sweep);
    } else {
      sweep.values.push_back(ParseSweepValue(sweep, field));
    }
  }
  std::ranges::sort(sweep.values);
  sweep.values.erase(std::unique(sweep.values.begin(), sweep.values.end()), sweep.values.end());
  return sweep;
}

std::string_view Sweep::Label() const {
  if (quantity == SweepQuantity::kViews) return "views";
  if (quantity == SweepQuantity::kCenter) return "center (bin)";
  return quantity == SweepQuantity::kDose ? "dose (photons a ray)" : "angular span (degrees)";
}

Stack Sweep::Pictures(const Trial& method) const {
  Stack pictures;
  for (const std::vector<Trial>& trials : results) {
    const Trial& trial = *std::ranges::find(trials, method.label, &Trial::label);
    pictures.push_back(trial.failed() ? Image(method.shown().rows, method.shown().cols)
                                      : trial.shown());
  }
  return pictures;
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
  for (Scan& row : contest.rows) row = row.WithViews(kept);
  return contest;
}

}  // namespace splitray
