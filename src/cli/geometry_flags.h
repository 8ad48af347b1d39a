#pragma once

#include "cli/command_line.h"
#include "splitray/phantom/simulate.h"
#include "splitray/prepare/scan_options.h"

namespace splitray::cli {

// The flags that say where the rays lie. They describe a scan that is read, or one to be made.
class GeometryFlags {
 public:
  explicit GeometryFlags(CommandLine& line);
  // --views and --bins, for a scan that is to be made.
  void AddCounts();

  // Fills in the angles, the stated geometry and the wish for an axis estimate.
  void Describe(ScanOptions& options) const;
  // The geometry of a scan that is to be made. With no default size, --size or --bins is needed.
  Geometry Build(std::optional<Index> default_size) const;

 private:
  decltype(ScanOptions::angles) Angles() const;

  CommandLine& line_;
  std::optional<std::string> angles_;
  std::optional<double> degrees_per_unit_;
  bool endpoint_ = false;
  StatedGeometry stated_;
  std::optional<Index> views_;
  std::optional<Index> bins_;
};

// The flags that make a scan of a phantom.
class SimulationFlags {
 public:
  SimulationFlags(CommandLine& line, GeometryFlags& geometry);

  // Changes what the flags say, before the scan is made.
  using Variation = std::function<void(Geometry&, NoiseOptions&)>;

  RawScan Simulate(const std::string& phantom, const Variation& vary = {}) const;
  // Refuses these flags, for a scan that is read.
  void RequireNone() const;

 private:
  CommandLine& line_;
  const GeometryFlags& geometry_;
  NoiseOptions noise_;
  std::vector<std::string> names_;
};

}  // namespace splitray::cli
