#pragma once

#include <vector>

#include "splitray/model/problem.h"
#include "splitray/reconstruct/reconstruct.h"
#include "splitray/reconstruct/run_plan.h"
#include "splitray/scan/scan.h"

namespace splitray {

struct SliceResult {
  Image image;
  SliceSummary summary;
};

struct SolvedProblem {
  Stack images;                    // With the margin.
  std::vector<SliceSummary> rows;  // For each detector row.
};

// Runs the method of these resolved options, and completes the rows' summaries. The observer sees
// the slice that is `shown`.
SolvedProblem SolveProblem(Problem& problem, std::vector<SliceSummary> rows,
                           const ReconstructOptions& options, const SliceObserver& observer,
                           Index shown);

struct SolvedBlock : SolvedProblem {
  // One that lies beyond the region is blank, since no ray crosses it.
  Image TakeImage(const VolumeModel& model, Index place);
  // Of one of the slices in use.
  SliceSummary SummaryOf(const VolumeModel& model, Index slice) const;

  Region region;
};

class CoarseVolume;

// Solves those parts of a block that hold a kept slice, given a scan for each of its rows. If its
// rays cross slices beyond it, `neighbours` stands for those.
SolvedBlock SolveBlock(const VolumeModel& model, const SliceBlock& block, std::vector<Scan> rows,
                       const ReconstructOptions& options, const SliceObserver& observer,
                       const CoarseVolume* neighbours = nullptr);

// The same by a direct method, for slices that share their rays. Its images have no margin.
SolvedBlock InvertBlock(const VolumeModel& model, const SliceBlock& block,
                        const ReconstructOptions& options, const SliceObserver& observer);

}  // namespace splitray
