#pragma once

// A pilot is a short solve of a reduced scan, which judges a guess about the instrument: the better
// the guess, the better does an image from most of the views predict the others.
//
// A guess changes the forward model, and never the data. Resampled data would be smoother, and so
// would fit better whatever the guess.

#include <compare>
#include <map>
#include <span>
#include <string>

#include "splitray/prepare/pilot/reduced_scan.h"
#include "splitray/scan/angles.h"
#include "splitray/solvers/primal_dual.h"

namespace splitray {

// The quantities that are guessed. Bins and rows are those of the whole detector.
struct Instrument {
  // NOLINTNEXTLINE(modernize-use-nullptr): Clang 14 takes the 0 of a comparison for a pointer.
  auto operator<=>(const Instrument&) const = default;

  double center = 0;  // In the middle row.
  double center_row = 0;
  // In degrees, as in ScanOptions.
  double tilt = 0;
  double slant = 0;
  // The stated distances of the source over the true ones. The magnification stays as it is.
  double divergence = 1;
  // −1 if the object turns, or a helix climbs, against what is stated.
  double turn = 1;
  double climb = 1;
  // How far the object reaches, over the radius of the field of view.
  double room = 1;
};

class Pilot {
 public:
  explicit Pilot(ReducedScan scan);

  const ReducedScan& scan() const { return scan_; }
  // The detector's half width and the distance to the source, both in joined bins at the axis.
  double half_width() const { return static_cast<double>(scan_.values.cols) / 2; }
  double SourceDistance() const;

  // Solves for this guess. The solves of all others then start from that one, on its grid. Returns
  // false, and changes nothing, if no instrument could be like that.
  bool Anchor(const Instrument& guess);
  // Solves for all of them side by side. The functions below solve for any that they have not met.
  void Try(std::span<const Instrument> guesses);

  // The sum of the squared errors of prediction. It is infinite if no instrument could be like
  // that.
  double Misfit(const Instrument& guess);
  // The share of the incumbent's misfit that the challenger removes.
  double Gain(const Instrument& challenger, const Instrument& incumbent);
  // The one rule: whether that is more than noise explains, and at least `least_gain`.
  bool Prefers(const Instrument& challenger, const Instrument& incumbent, double least_gain);

  // The RMS error in the views that were given, over what noise alone would leave.
  double Residual(const Instrument& guess);
  // What the errors of the anchor's predictions look like, as a clause for a user.
  std::string PatternOfErrors() const;

 private:
  struct Trial {
    Vector<float> errors;  // Empty if the guess is impossible.
    double noise = 0;      // Their σ, before they were smoothed.
    double residual = 0;
  };

  const Trial& TrialOf(const Instrument& guess);
  Trial Solve(const Instrument& guess, const Grid& grid, PrimalDualState& state) const;
  Grid GridFor(const Instrument& guess) const;
  PrimalDualState StateOn(const Grid& grid) const;

  ReducedScan scan_;
  ViewSplit split_;
  Instrument anchor_;
  Grid anchor_grid_;
  PrimalDualState anchor_state_;
  std::map<Instrument, Trial> trials_;
};

}  // namespace splitray
