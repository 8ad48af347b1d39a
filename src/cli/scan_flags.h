#pragma once

#include "cli/geometry_flags.h"
#include "splitray/prepare/prepared_scan.h"

namespace splitray::cli {

// The flags of a command that takes a scan: its first operand, or a --phantom.
class ScanFlags {
 public:
  explicit ScanFlags(CommandLine& line);

  // The file or the phantom, as the user named it.
  const std::string& source() const;
  // With `assumed_angles`, a scan that states none is not refused.
  PreparedScan Open(std::optional<AngleRange> assumed_angles = std::nullopt) const;

 private:
  void AddDataFlags();

  CommandLine& line_;
  GeometryFlags geometry_;
  std::optional<SimulationFlags> simulation_;  // Set after the flags that the help lists first.
  std::optional<std::string> phantom_;
  ScanOptions options_;
};

}  // namespace splitray::cli
