#pragma once

// A comparison repeated as the scan gets better or worse, or as its axis is moved.

#include <string_view>
#include <vector>

#include "splitray/compare/comparison.h"

namespace splitray {

enum class SweepQuantity {
  kViews,
  kDose,    // Photons in a ray through air.
  kSpan,    // Degrees.
  kCenter,  // The bin on which the methods are told that the axis falls.
};

inline constexpr Named<SweepQuantity> kSweepQuantities[] = {{"views", SweepQuantity::kViews},
                                                            {"dose", SweepQuantity::kDose},
                                                            {"span", SweepQuantity::kSpan},
                                                            {"center", SweepQuantity::kCenter}};

struct Sweep {
  // Reads "views=20,40,80", or "center=60:64:0.5", which includes its end. The values come out in
  // rising order.
  static Sweep Parse(std::string_view text);

  std::string_view Name() const { return NameOf(kSweepQuantities, quantity); }
  std::string_view Label() const;
  // A wrong axis is told by eye, so that sweep keeps a slice for each value.
  bool keeps_pictures() const { return quantity == SweepQuantity::kCenter; }
  // Those of one method, with a blank where it failed.
  Stack Pictures(const Trial& method) const;

  // The geometry to simulate at one value. The span keeps the number of views, and the reverse.
  Geometry Vary(Geometry geometry, double value) const;
  // A measured scan at one value. It can only lose views, and it keeps its judge.
  Contest Vary(Contest contest, double value) const;

  SweepQuantity quantity;
  std::vector<double> values;
  // For each value, the trials with no images but that slice.
  std::vector<std::vector<Trial>> results;
};

}  // namespace splitray
