#pragma once

// What must be the same for two runs to give the same volume.

#include <map>
#include <string>
#include <vector>

#include "splitray/io/file.h"
#include "splitray/report/json_report.h"

namespace splitray {

// Our version, the settings by name, each input's size and time of change, and a digest of the
// sample slice, which also covers the files that an input links to.
Json IdentityOf(const PreparedScan& scan, const std::map<std::string, std::string>& settings,
                const std::vector<Path>& inputs);

// A clause that names the first difference, such as "--strength was '2'". Empty if there is none.
std::string FirstDifference(const Json& before, const Json& now);

}  // namespace splitray
