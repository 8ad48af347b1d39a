#pragma once

#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// Equally spaced angles, whose number is known once the scan is.
struct AngleRange {
  std::vector<double> Spread(Index views) const;

  double start = 0;
  double stop = 180;
  bool endpoint = false;  // Whether the last view lies at `stop`.
};

std::vector<double> InDegrees(std::vector<double> angles, double degrees_per_unit);

// `degrees` modulo `period`, in [0, period).
double WrapAngle(double degrees, double period);

// The views' numbers, from the lowest angle to the highest.
std::vector<Index> InOrderOfAngle(const std::vector<double>& angles);

// Every eighth view in order of angle, which is held out to judge an image, and the others.
struct ViewSplit {
  explicit ViewSplit(const std::vector<double>& angles);

  std::vector<Index> given;
  std::vector<Index> held_out;
};

// The degrees from the lowest angle to one mean step past the highest.
double SpanOf(const std::vector<double>& angles);

// One value for each view, less the constant and the sinusoids of θ, 2θ and so on that best fit
// them.
std::vector<double> WithoutHarmonics(const std::vector<double>& values,
                                     const std::vector<double>& angles, int highest);

// Whether they would span no more than a turn if they were radians.
bool IsWithinTurnOfRadians(const std::vector<double>& angles);

// Whether the views go all the way round, with no wedge missing.
bool IsFullTurn(const std::vector<double>& angles);

// Directions that no view stands for, in degrees.
struct Wedge {
  double middle;
  double width;
};

// How views share the directions of the half turn, on which θ and θ + 180° are one, or with a
// period of 360, of the full turn.
struct Coverage {
  explicit Coverage(const std::vector<double>& angles, double period = 180);

  // A narrower one, as from some dead views, hides few edges.
  bool MissesWideWedge() const { return !missing.empty() && missing.front().width > 15; }

  // Degrees that each view stands for: half the way to its neighbours. Repeated views split
  // their share, and a missing wedge goes to no view.
  std::vector<double> shares;
  double typical_share = 0;
  double covered = 0;          // The sum of the shares: the period, unless a wedge is missing.
  double step = 0;             // The typical angle between distinct directions.
  double widest_gap = 0;       // Between neighbouring directions.
  std::vector<Wedge> missing;  // The widest first.
};

}  // namespace splitray
