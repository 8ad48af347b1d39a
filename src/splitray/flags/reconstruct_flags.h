#pragma once

#include <string>
#include <vector>

#include "splitray/flags/output_flags.h"
#include "splitray/flags/scan_flags.h"
#include "splitray/io/staged_outputs.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray {

// All that `reconstruct` is told, and the outputs that it is asked for.
class ReconstructFlags {
 public:
  explicit ReconstructFlags(Request& request);

  const ReconstructOptions& options() const { return options_; }
  const std::string& source() const { return scan_.source(); }
  const ImageOutputFlags& outputs() const { return outputs_; }

  // Refuses first what it can of the options and the outputs. `corrections` overrides the flag.
  PreparedScan Open(std::optional<Corrections> corrections = std::nullopt) const;
  // What was assumed, and the flags that have no effect.
  std::vector<std::string> Notes(const PreparedScan& scan) const;
  // Returns the report. `begun_zarr` becomes the first output.
  Json Stage(StagedOutputs& staged, const PreparedScan& scan, const ArraySource& images,
             const Reconstruction& result, const std::optional<Path>& begun_zarr = {}) const;

 protected:
  const Request& request() const { return request_; }

 private:
  const Request& request_;
  ImageOutputFlags outputs_;
  ScanFlags scan_;
  ReconstructOptions options_;
};

}  // namespace splitray
