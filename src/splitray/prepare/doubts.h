#pragma once

#include <string>
#include <vector>

#include "splitray/scan/scan.h"

namespace splitray {

// What looks wrong with a scan that can still be reconstructed. Each names the flag that mends it.
std::vector<std::string> DoubtsAboutAngles(const std::vector<double>& angles);
std::vector<std::string> DoubtsAboutShadow(const Scan& scan);

}  // namespace splitray
