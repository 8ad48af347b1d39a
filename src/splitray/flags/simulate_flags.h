#pragma once

#include "splitray/flags/output_flags.h"
#include "splitray/flags/phantom_flags.h"

namespace splitray {

// All that `simulate` is told, and the outputs that it is asked for.
class SimulateFlags {
 public:
  explicit SimulateFlags(Request& request);

  const OutputFlags& outputs() const { return outputs_; }

  // The scan that the flags describe.
  RawScan Open() const;
  std::vector<std::string> Notes(const RawScan& scan) const {
    return geometry_.Warnings(scan.angles);
  }
  void Stage(StagedOutputs& staged, const RawScan& scan) const;

 private:
  const Request& request_;
  OutputFlags outputs_;
  GeometryFlags geometry_;
  PhantomFlags phantom_;
};

}  // namespace splitray
