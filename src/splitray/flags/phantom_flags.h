#pragma once

#include <functional>
#include <string>
#include <vector>

#include "splitray/flags/geometry_flags.h"
#include "splitray/phantom/simulate.h"

namespace splitray {

// The flags that make a scan of a phantom.
class PhantomFlags {
 public:
  PhantomFlags(Request& request, GeometryFlags& geometry);

  // Changes what the flags say, before the scan is made.
  using Variation = std::function<void(Geometry&, NoiseOptions&)>;

  RawScan Simulate(const std::string& phantom, const Variation& vary = {}) const;
  // Refuses these flags, for a scan that is read.
  void RequireNone() const;

 private:
  Request& request_;
  const GeometryFlags& geometry_;
  NoiseOptions noise_;
  std::vector<std::string> names_;
};

}  // namespace splitray
