#pragma once

#include <string>
#include <vector>

#include "splitray/scan/scan.h"

namespace splitray {

// What looks wrong with a scan that can still be reconstructed. Each names the flag that mends it.
std::vector<std::string> WarningsAboutAngles(const std::vector<double>& angles,
                                             bool given_in_radians);
// This takes longer, and is for when a user asks.
std::vector<std::string> WarningsAboutRings(const Scan& scan);

}  // namespace splitray
