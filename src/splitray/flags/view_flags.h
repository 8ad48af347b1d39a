#pragma once

#include "splitray/flags/output_flags.h"
#include "splitray/report/volume_page.h"

namespace splitray {

// All that `view` is told. Its operands are the volumes.
class ViewFlags {
 public:
  explicit ViewFlags(Request& request);

  const OutputFlags& outputs() const { return outputs_; }
  const VolumePageOptions& options() const { return options_; }

  // Refuses first what it can of the options and the outputs.
  std::vector<NamedVolume> Open() const;
  void Stage(StagedOutputs& staged, const std::string& page) const;

 private:
  Request& request_;
  OutputFlags outputs_;
  VolumePageOptions options_;
  ImageInfo stated_;
};

}  // namespace splitray
