#pragma once

#include <span>
#include <vector>

#include "splitray/scan/scan.h"

namespace splitray {

// For each slice but the last, whether its object plainly goes on in the next, about a pixel away.
// That fails between unrelated sinograms, between rows that lie far apart, and at a flat face.
std::vector<bool> LinksBetween(std::span<const Scan> slices);

}  // namespace splitray
