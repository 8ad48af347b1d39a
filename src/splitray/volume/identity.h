#pragma once

// What must be the same for two runs to give the same volume.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "splitray/core/matrix_operators.h"
#include "splitray/io/file.h"
#include "splitray/report/json_report.h"

namespace splitray {

// Our version, the settings by name, each input's size and time of change, and a digest of the
// sample slice, which also covers the files that an input links to.
Json IdentityOf(const PreparedScan& scan, const std::map<std::string, std::string>& settings,
                const std::vector<Path>& inputs);

// The release that recorded this identity, if that is an earlier one than ours.
std::optional<std::string> EarlierRelease(const Json& identity);

// A clause that names the first difference, such as "--strength was '2'". Empty if there is none.
// An earlier release may have prepared the same file otherwise, so its digest does not count.
std::string FirstDifference(const Json& before, const Json& now);

// Checksums of inputs that are in memory.
std::string DigestOf(const std::vector<double>& numbers);
std::string DigestOf(const ArrayPtr& array);
std::string DigestOf(const RawScan& scan);
std::string DigestOf(const std::shared_ptr<const SparseMatrix<float>>& matrix);

}  // namespace splitray
