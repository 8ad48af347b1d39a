#pragma once

#include "splitray/reconstruct/reconstruct.h"

namespace splitray::cli {

void PrintScan(const std::string& source, const PreparedScan& scan);
void PrintNoise(const PreparedScan& scan, double noise, Index masked_rays);
void PrintScores(const Scores& scores);

// What `reconstruct` says of a run.
void PrintResult(const PreparedScan& scan, const ReconstructOptions& wanted,
                 const Reconstruction& result);

}  // namespace splitray::cli
