#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "splitray/prepare/input/line_integrals.h"
#include "splitray/scan/scan.h"

namespace splitray {

// A beam of many energies hardens as it goes, so a measured line integral p falls short. This
// replaces it by q + c₂q² + c₃q³ + …, where q = p − air.
struct HardeningCorrection {
  // "c₂,c₃,…". The lower terms may be written out, as in "1,0.1" or "0,1,0.1".
  static HardeningCorrection Parse(std::string_view text);

  // From the rays through a solid rim if there is one, or else so that all views have the same sum.
  // Gives nothing if neither shows the hardening.
  static std::optional<HardeningCorrection> Fit(const Scan& scan);

  // Also scales 1/σ, since it stretches the noise. Throws an InputError if it does not
  // rise over the values of the live rays.
  void Apply(Measurements& measurements) const;
  std::string Formula() const;

  double air = 0;
  std::vector<double> coefficients;
};

}  // namespace splitray
