#pragma once

#include <span>
#include <string_view>

#include "splitray/model/problem.h"

namespace splitray {

// All that a method is given.
struct MethodContext {
  // Where an iterative method begins: in C, and charged to the budget.
  Vector<float> StartingImage(Start unless_chosen) const;
  // For a part of the run that cannot be taken up from a checkpoint.
  MethodContext InOneGo() const { return {problem, A, options, observer}; }

  Problem& problem;  // Its data term may learn of the detector.
  const MeteredOperator<float>& A;
  const ReconstructOptions& options;
  const Observer<float>& observer;
  Checkpoint* checkpoint = nullptr;  // Which a method may ignore.
};

struct MethodResult {
  SolverSummary summary;
  std::optional<PriorChoice> prior;     // That it ended with, if it has one.
  std::optional<double> max_variation;  // That C had, in the problem's units.
  std::optional<double> tolerance;      // That it set itself, and is to be judged by.
  Route route = Route::kIterative;
};

struct Method {
  enum Trait {
    kHasPrior = 1,
    kTakesStepParameters = 2,
    kDirect = 4,  // It works from the geometry, and does not iterate.
    kNeedsNonnegativeA = 8,
    kIgnoresC = 16,       // Its image is clipped to C only when the user states C or a tolerance.
    kSeeksFeasible = 32,  // It seeks any image in the sets, and so takes a bound on the variation.
    kByViews = 64,        // It takes one view at a time.
    kLowersVariation = 128,
  };

  bool Has(Trait trait) const { return (traits & trait) != 0; }

  std::string_view name;
  std::string_view description;  // What it seeks.
  // Leaves the image in x.
  MethodResult (*run)(const MethodContext& context, Vector<float>& x);
  int traits = 0;
};

// That dp-tv takes, to within a factor of 2 on most scans.
inline constexpr Index kUsualPasses = 14;

// Whether C has a bound on the variation.
bool BoundsVariation(const ReconstructOptions& options);
// The most arrays of the block's size that its prior or its C keeps.
int WorkImages(const ReconstructOptions& options);
// Whether the run does anything that could reach from one slice to the next.
bool SmoothsImage(const ReconstructOptions& options);

std::span<const Method> Methods();
// Throws an InputError that suggests the nearest name.
const Method& FindMethod(std::string_view name);

}  // namespace splitray
