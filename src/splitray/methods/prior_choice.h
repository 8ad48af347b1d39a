#pragma once

#include "splitray/model/problem.h"
#include "splitray/solvers/primal_dual.h"

namespace splitray {

// Chooses dp-tv's prior and its strength, by watching a run that begins with TV at strength 1.
// docs/methods.md gives the rule.
class PriorSelector {
 public:
  static constexpr Index kPilotIterations = 6;

  // The user's strength multiplies the one that is chosen.
  PriorSelector(const Problem& problem, double strength) : problem_(problem), strength_(strength) {}

  // Call it with each iterate in turn.
  PriorChoice ChoiceAfter(const PrimalDualIterate& iterate);
  // After which the choice stands. It moves on if a trial is needed.
  Index deciding_iteration() const { return deciding_iteration_; }

 private:
  void JudgePilot(const PrimalDualIterate& iterate);
  void JudgeTrial(const PrimalDualIterate& iterate);

  const Problem& problem_;
  double strength_;
  Index deciding_iteration_ = kPilotIterations;
  PriorChoice choice_;
  PriorChoice with_edges_;
};

}  // namespace splitray
