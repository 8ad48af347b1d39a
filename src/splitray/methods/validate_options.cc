// ReconstructOptions::Validate, which is here since it must know the methods.

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/methods/methods.h"

namespace splitray {

void ReconstructOptions::Validate() const {
  constexpr double kLargestFloat = 1e38;
  const Method& chosen = FindMethod(method);
  if (min && *min != -std::numeric_limits<double>::infinity()) {
    RequireWithin("--min", *min, -kLargestFloat, kLargestFloat);
  }
  if (max) RequireWithin("--max", *max, -kLargestFloat, kLargestFloat);
  if (max && *max < min.value_or(0)) {
    throw InputError("--max is {}, below --min, which is {}; no image lies between them", *max,
                     min.value_or(0));
  }
  if (two_level.value_or(false) && !((max || estimate_max) && std::isfinite(min.value_or(0)))) {
    throw InputError(
        "--two-level needs both bounds; give --max V or --max auto, and a finite --min");
  }
  if (const auto* kind = std::get_if<Support>(&support);
      matrix && kind != nullptr && *kind == Support::kAuto) {
    throw InputError(
        "--support auto works from the geometry, and cannot use --matrix; give --support FILE");
  }
  if (tolerance) RequireWithin("--tolerance", *tolerance, 1e-6, 1e12);
  if (max_variation) RequireWithin("--max-variation", *max_variation, 1e-38, kLargestFloat);
  if (tolerance && tolerance_shape == ToleranceShape::kRamp && chosen.Has(Method::kHasPrior)) {
    throw InputError(
        "{} cannot keep to a ramp ball; use --method dp-deep --max-variation auto, or another "
        "--tolerance-shape",
        method);
  }
  if (matrix && chosen.Has(Method::kByViews))
    throw InputError("{} takes the geometry's views in turn, and cannot use --matrix; use sirt",
                     method);
  RequireWithin("--strength", strength, 0, 1e6);
  RequireWithin(spend_all_passes ? "--passes" : "--max-passes", static_cast<double>(max_passes), 1,
                1e9);
  if (matrix && (chosen.Has(Method::kDirect) || start == Start::kFbp)) {
    throw InputError("fbp works from the geometry, and cannot use --matrix; drop one of them");
  }
  if (matrix && !matrix->isCompressed())
    throw InputError("--matrix is not compressed; call makeCompressed() on it");
  if (matrix && chosen.Has(Method::kNeedsNonnegativeA) && (matrix->coeffs() < 0).any()) {
    throw InputError("{} needs a --matrix with no negative entry; use cgls or dp-tv", method);
  }
  step.Validate();
}

}  // namespace splitray
