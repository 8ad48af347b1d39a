#pragma once

#include "splitray/flags/phantom_flags.h"
#include "splitray/prepare/prepared_scan.h"

namespace splitray {

// The flags of a command that takes a scan: its first operand, or a --phantom.
class ScanFlags {
 public:
  explicit ScanFlags(Request& request);

  // The file or the phantom, as the user named it.
  const std::string& source() const;
  bool simulates() const { return phantom_.has_value(); }
  // `adjust` may add to what the flags say, and `vary` may change a simulation.
  PreparedScan Open(const std::function<void(ScanOptions&)>& adjust = {},
                    const PhantomFlags::Variation& vary = {}) const;
  // The scan's geometry or, if none is named, the one that the flags describe.
  // `notes` gets what it assumed.
  ScanGeometry OpenGeometry(std::vector<std::string>& notes) const;

 private:
  void AddDataFlags();
  void AddCorrectionFlags();

  Request& request_;
  GeometryFlags geometry_;
  std::optional<PhantomFlags> simulation_;  // Set after the flags that the help lists first.
  std::optional<std::string> phantom_;
  std::string variable_;
  ScanOptions options_;
};

}  // namespace splitray
