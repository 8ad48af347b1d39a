#include "splitray/flags/simulate_flags.h"

#include "splitray/io/write.h"

namespace splitray {

SimulateFlags::SimulateFlags(Request& request)
    : request_(request),
      outputs_(request, "SCAN",
               ".h5 keeps the geometry and the truth; .npy and .tif hold the sinogram alone"),
      geometry_(request),
      phantom_(request, geometry_) {}

RawScan SimulateFlags::Open() const {
  for (const Path& output : outputs_.paths) ScanWriterFor(output);
  RawScan scan = phantom_.Simulate(request_.operands().front());
  CheckOutputs(outputs_.paths, request_.inputs().files());
  return scan;
}

void SimulateFlags::Stage(StagedOutputs& staged, const RawScan& scan) const {
  for (const Path& output : outputs_.paths) {
    staged.Add(output,
               [&](const Path& path) { ScanWriterFor(output)(path, scan, request_.invocation()); });
  }
}

}  // namespace splitray
