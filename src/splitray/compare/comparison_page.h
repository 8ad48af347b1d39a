#pragma once

#include <string>

#include "splitray/compare/comparison_report.h"

namespace splitray {

// One HTML page that needs no other file and no network. Its parts are in page/.
std::string ComparisonPage(const ComparisonReport& report);

}  // namespace splitray
