#pragma once

#include "splitray/flags/reconstruct_flags.h"
#include "splitray/volume/volume_run.h"

namespace splitray {

// The flags of a reconstruction that goes to its files slab by slab, and can be resumed.
class ResumableFlags : public ReconstructFlags {
 public:
  explicit ResumableFlags(Request& request);

  // As Open, but so that the slices match any that an earlier release finished.
  PreparedScan OpenToResume() const;
  // It needs an output.
  VolumeOptions VolumeFor(const PreparedScan& scan, Team team = {}) const;

 private:
  Path ResumeFolder() const;
  Json Identity(const PreparedScan& scan) const;

  bool resume_ = false;
};

}  // namespace splitray
