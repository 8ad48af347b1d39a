#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/core/error.h"
#include "splitray/core/version.h"
#include "splitray/flags/output_flags.h"
#include "splitray/flags/scan_flags.h"
#include "splitray/io/formats/matrix_market.h"
#include "splitray/projectors/system_matrix.h"

namespace splitray::cli {
namespace {

std::string MatrixComment(const BeamGeometry& beam, const std::string& command) {
  const Geometry& geometry = beam.cone ? beam.cone->fan : beam.slice;
  const std::string order =
      beam.cone ? fmt::format(
                      "row (view*{0} + detector row)*{1} + bin is a ray, and column (slice*{2} + "
                      "row)*{2} + column is a voxel",
                      beam.cone->rows, geometry.bins, geometry.size)
                : fmt::format("row view*{} + bin is a ray, and column row*{} + column is a pixel",
                              geometry.bins, geometry.size);
  return fmt::format(
      "Splitray {}: {}\n"
      "Counting from 0, {}.\n"
      "The image's row 0 is on top. The axis is at bin {}, the pitch is {} and the pixel size is "
      "{}.",
      kVersion, command, order, geometry.center, geometry.pitch, geometry.pixel_size);
}

}  // namespace

ExitStatus RunMatrix(CommandLine& line) {
  OutputFlags outputs(line, "A.mtx", "the Matrix Market file");
  ScanFlags scan_flags(line);
  const Usage usage = {
      .forms = {"SCAN -o A.mtx [options]", "--size N -o A.mtx [options]"},
      .description =
          "Writes the matrix A of a scan, or of the geometry flags alone. Its rows run over (view, "
          "bin) and its columns over (row, column), so that A @ image.ravel() is sinogram.ravel().",
      .examples = {"scan.h5 --use-views ::6 -o A.mtx",
                   "--size 64 --views 30 --angles 0:120 -o A.mtx"}};
  if (!line.Parse(usage, 0, 1)) return ExitStatus::kDone;

  for (const Path& output : outputs.paths) {
    if (EndingOf(output) != ".mtx")
      throw InputError("{} must end with .mtx, for Matrix Market", output.string());
  }
  std::vector<std::string> notes;
  const BeamGeometry beam = scan_flags.OpenGeometry(notes);
  const Geometry& geometry = beam.slice;
  PrintNotes(notes);
  CheckOutputs(outputs.paths, line.inputs().files());
  const SparseMatrix<float> matrix =
      beam.cone ? AssembleConeMatrix(*beam.cone) : AssembleMatrix(geometry);
  WriteOutputs([&](StagedOutputs& staged) {
    for (const Path& output : outputs.paths) {
      staged.Add(output, [&](const Path& path) {
        WriteMatrixMarket(path, matrix, MatrixComment(beam, line.invocation()));
      });
    }
  });
  if (!line.quiet()) {
    PrintField("matrix",
               fmt::format(
                   "{} x {}{} rays by {}{} x {} pixels, with {} weights; the axis is at bin {:.2f}",
                   geometry.views(), beam.cone ? fmt::format("{} x ", beam.cone->rows) : "",
                   geometry.bins, beam.cone ? fmt::format("{} x ", beam.cone->depth) : "",
                   geometry.size, geometry.size, matrix.nonZeros(), geometry.center));
    PrintWritten(outputs.paths);
  }
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
