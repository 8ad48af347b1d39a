#pragma once

#include "splitray/reconstruct/reconstruct_block.h"
#include "splitray/scan/cone_geometry.h"

namespace splitray {

// Refuses what a cone cannot do, and decides from the sample's fan what the options leave open.
ReconstructOptions ResolveConeOptions(const ConeGeometry& cone, const Scan& sample,
                                      const ReconstructOptions& options);

// Solves all the cone's slices from a scan for each of its rows. `noise` is the unit of data, which
// sets the prior's weight, and so must be the same for all parts of a volume.
SolvedProblem SolveCone(const ConeGeometry& cone, std::vector<Scan> rows, double noise,
                        const ReconstructOptions& resolved, const SliceObserver& observer,
                        Vector<float> guess = {});

// Moves a slice out of the solved ones, without its margin. One that lies beyond them is blank,
// since no ray crosses it.
Image TakeSlice(Stack& solved, Index slice, const Scan& sample);

}  // namespace splitray
