#pragma once

#include "splitray/flags/geometry_flags.h"
#include "splitray/phantom/simulate.h"

namespace splitray {

// The flags that make a scan of a phantom.
class PhantomFlags {
 public:
  PhantomFlags(Request& request, GeometryFlags& geometry);

  NoiseOptions Noise() const;
  // Refuses these flags, for a scan that is read.
  void RequireNone() const;

 private:
  const Request& request_;
  NoiseOptions noise_;
  std::vector<std::string> names_;
};

// The flags of a command that takes a scan: its first operand, or a --phantom.
class ScanFlags {
 public:
  explicit ScanFlags(Request& request);

 protected:
  Request& request_;
  GeometryFlags geometry_;
  std::optional<PhantomFlags> simulation_;  // Set after the flags that the help lists first.
  std::optional<std::string> phantom_;
  std::string variable_;
  ScanOptions options_;

 private:
  void AddDataFlags();
  void AddCorrectionFlags();
};

}  // namespace splitray
