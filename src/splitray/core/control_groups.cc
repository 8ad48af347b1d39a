#include "splitray/core/control_groups.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>

#include "splitray/core/text.h"

namespace splitray {
namespace {

std::optional<double> NumberInFile(const std::filesystem::path& file) {
  double number = 0;
  return std::ifstream(file) >> number ? std::optional(number) : std::nullopt;
}

// `prefix` marks the figures that include the groups below.
double CachedBytes(const std::filesystem::path& folder, const std::string& prefix) {
  std::ifstream statistics(folder / "memory.stat");
  double cached = 0;
  std::string name;
  for (double bytes = 0; statistics >> name >> bytes;) {
    if (name == prefix + "active_file" || name == prefix + "inactive_file") cached += bytes;
  }
  return cached;
}

}  // namespace

ControlGroups ControlGroups::OfThisProcess() {
  std::ifstream groups("/proc/self/cgroup");
  return {groups, "/sys/fs/cgroup"};
}

// A line is ID:CONTROLLERS:PATH, with no controllers in version 2. A container sees its own group
// at the root, whatever the path says.
ControlGroups::ControlGroups(std::istream& groups, const std::filesystem::path& mount)
    : folders_({mount}) {
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string_view> fields = Split(line, ':');
    if (fields.size() < 3) continue;
    const std::filesystem::path group = line.substr(fields[0].size() + fields[1].size() + 2);
    for (const std::string_view controller : Split(fields[1], ',')) {
      if (!controller.empty() && controller != "memory" && controller != "cpu") continue;
      folders_.push_back(mount / controller);
      for (const std::filesystem::path& part : group.relative_path())
        folders_.push_back(folders_.back() / part);
    }
  }
}

double ControlGroups::FreeBytes() const {
  double least = INFINITY;
  for (const std::filesystem::path& folder : folders_) {
    const auto heed = [&](const char* limit_file, const char* use_file, const char* prefix) {
      const std::optional<double> limit = NumberInFile(folder / limit_file);
      if (!limit) return;
      const double used = NumberInFile(folder / use_file).value_or(0) - CachedBytes(folder, prefix);
      least = std::min(least, *limit - std::clamp(used, 0.0, std::max(*limit, 0.0)));
    };
    heed("memory.max", "memory.current", "");
    heed("memory.limit_in_bytes", "memory.usage_in_bytes", "total_");
  }
  return least;
}

double ControlGroups::Cores() const {
  double least = INFINITY;
  for (const std::filesystem::path& folder : folders_) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
      quota = NumberInFile(folder / "cpu.cfs_quota_us").value_or(0);
      period = NumberInFile(folder / "cpu.cfs_period_us").value_or(0);
    }
    if (quota > 0 && period > 0) least = std::min(least, quota / period);
  }
  return least;
}

}  // namespace splitray
