#pragma once

#include <string>
#include <vector>

#include "splitray/prepare/scan_options.h"

namespace splitray {

// Puts the axes of the scan's array in order, and returns one angle for each view, in degrees.
// Adds to `notes` what it assumed.
std::vector<double> ArrangeViews(const ScanOptions& options, RawScan& raw,
                                 std::vector<std::string>& notes);

}  // namespace splitray
