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
                           Index shown, Checkpoint* checkpoint = nullptr);

// With only what is known of its rays before they are solved.
SliceSummary SummaryOfRays(const Scan& scan);
// Whether the image that these options give lies in C.
bool EndsInC(const ReconstructOptions& options);
void RequireFiniteImage(const Image& image);

struct SolvedBlock : SolvedProblem {
  // One that lies beyond the region is blank, since no ray crosses it.
  Image TakeImage(Index place);
  // The part of it that the result has.
  Image TakeKeptImage(const VolumeModel& model, Index place);
  // Of one of the slices in use.
  SliceSummary SummaryOf(const VolumeModel& model, Index slice) const;

  Region region;
  Rectangle area;  // Of its images, from the corner of the image without its margin.
};

class CoarseVolume;

// Solves those parts of a block that hold a kept slice, given a scan for each of its rows. It
// starts from any `coarse` solution, which also stands for the slices beyond it that its rays
// cross.
SolvedBlock SolveBlock(const VolumeModel& model, const SliceBlock& block, std::vector<Scan> rows,
                       const ReconstructOptions& options, const SliceObserver& observer,
                       const CoarseVolume* coarse = nullptr, Checkpoint* checkpoint = nullptr);

}  // namespace splitray
