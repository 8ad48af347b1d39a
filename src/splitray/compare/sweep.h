#pragma once

// A comparison repeated as the scan gets better or worse.

#include <string_view>
#include <vector>

#include "splitray/compare/comparison.h"

namespace splitray {

enum class SweepQuantity {
  kViews,
  kDose,  // Photons in a ray through air.
  kSpan,  // Degrees.
};

inline constexpr Named<SweepQuantity> kSweepQuantities[] = {{"views", SweepQuantity::kViews},
                                                            {"dose", SweepQuantity::kDose},
                                                            {"span", SweepQuantity::kSpan}};

struct Sweep {
  // Reads "views=20,40,80". The values come out in rising order.
  static Sweep Parse(std::string_view text);

  std::string_view Name() const { return NameOf(kSweepQuantities, quantity); }
  std::string_view Label() const;

  // The geometry to simulate at one value. The span keeps the number of views, and the reverse.
  Geometry Vary(Geometry geometry, double value) const;
  // A measured scan at one value. It can only lose views, and it keeps its judge.
  Contest Vary(Contest contest, double value) const;

  SweepQuantity quantity;
  std::vector<double> values;
  // For each value, the trials without their images and histories.
  std::vector<std::vector<Trial>> results;
};

}  // namespace splitray
