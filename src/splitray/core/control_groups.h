#pragma once

#include <filesystem>
#include <iosfwd>
#include <vector>

namespace splitray {

// The limits that a container or a batch system sets, in version 1 or 2, on a process's own groups
// and on those above them. Each function gives the tightest, or infinity.
class ControlGroups {
 public:
  static ControlGroups OfThisProcess();
  // `groups` is as /proc/self/cgroup.
  ControlGroups(std::istream& groups, const std::filesystem::path& mount);

  // Less what is in use. Cached files do not count, since they give way.
  double FreeBytes() const;
  double Cores() const;

 private:
  std::vector<std::filesystem::path> folders_;
};

}  // namespace splitray
