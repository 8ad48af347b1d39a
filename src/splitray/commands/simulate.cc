#include "splitray/commands/commands.h"
#include "splitray/io/write.h"

namespace splitray {

SimulateCommand::SimulateCommand(Request& request)
    : request_(request),
      outputs_(request, "SCAN",
               ".h5 keeps the geometry and the truth; .npy and .tif hold the sinogram alone"),
      geometry_(request),
      phantom_(request, geometry_) {}

RawScan SimulateCommand::Open() const {
  for (const Path& output : outputs_.paths) ScanWriterFor(output);
  RawScan scan =
      SimulateNamed(request_.inputs(), request_.operands().front(), geometry_, phantom_.Noise());
  CheckOutputs(outputs_.paths, request_.inputs().files());
  return scan;
}

void SimulateCommand::Stage(StagedOutputs& staged, const RawScan& scan) const {
  for (const Path& output : outputs_.paths) {
    staged.Add(output,
               [&](const Path& path) { ScanWriterFor(output)(path, scan, request_.invocation()); });
  }
}

}  // namespace splitray
