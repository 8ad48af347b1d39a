#pragma once

#include <span>
#include <vector>

#include "splitray/model/problem.h"
#include "splitray/reconstruct/reconstruct.h"
#include "splitray/scan/scan.h"

namespace splitray {

struct SliceResult {
  Image image;  // With the scan's margin.
  SliceSummary summary;
};

// A summary with only what is known of its rays before they are solved.
SliceSummary SummaryOfRays(const Scan& scan);

// Whether the image that these options give lies in C.
bool EndsInC(const ReconstructOptions& options);

void RequireFiniteImage(const Image& image);

struct SolvedProblem {
  Stack images;                    // With the margin.
  std::vector<SliceSummary> rows;  // For each detector row.
};

// Runs the method of these resolved options. `rows` are from SummaryOfRays. The observer sees the
// middle slice.
SolvedProblem SolveProblem(Problem& problem, std::vector<SliceSummary> rows,
                           const ReconstructOptions& options, const SliceObserver& observer);

// Solves neighbouring slices as one problem, given a scan and a model for each. They share one
// ending. The observer sees the middle slice.
std::vector<SliceResult> ReconstructBlock(std::span<const Scan> scans,
                                          std::span<const ModelPtr> models,
                                          const ReconstructOptions& wanted,
                                          const SliceObserver& observer = {});

}  // namespace splitray
