#pragma once

#include <span>
#include <string_view>

#include "splitray/model/problem.h"

namespace splitray {

// All that a method is given.
struct MethodContext {
  // Where an iterative method begins: in C, and charged to the budget.
  Vector<float> StartingImage(Start unless_chosen) const;

  Problem& problem;  // Its data term may learn of the detector.
  const MeteredOperator<float>& A;
  const ReconstructOptions& options;
  const Observer<float>& observer;
};

struct MethodResult {
  SolverSummary summary;
  std::optional<PriorChoice> prior;       // That it ended with, if it has one.
  std::optional<PriorEvidence> evidence;  // By which it chose that, if it did.
};

struct Method {
  enum Trait {
    kHasPrior = 1,
    kTakesStepParameters = 2,
    kDirect = 4,  // It works from the geometry, and does not iterate.
    kNeedsNonnegativeA = 8,
    kIgnoresC = 16,  // Its image is clipped to C only when the user states C or a tolerance.
  };

  bool Has(Trait trait) const { return (traits & trait) != 0; }

  std::string_view name;
  std::string_view description;  // What it seeks.
  // Leaves the image in x.
  MethodResult (*run)(const MethodContext& context, Vector<float>& x);
  int traits = 0;
};

std::span<const Method> Methods();
// Throws an InputError that suggests the nearest name.
const Method& FindMethod(std::string_view name);

}  // namespace splitray
