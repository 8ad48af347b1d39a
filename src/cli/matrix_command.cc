#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/commands/commands.h"
#include "splitray/core/error.h"
#include "splitray/core/version.h"
#include "splitray/flags/output_flags.h"
#include "splitray/io/formats/matrix_market.h"
#include "splitray/projectors/any_beam.h"

namespace splitray::cli {
namespace {

std::string MatrixComment(const ScanGeometry& whole, const std::string& command) {
  const Geometry& geometry = whole.slice;
  const std::vector<Index> data = whole.DataShape();
  const std::vector<Index> image = whole.ImageShape();
  return fmt::format(
      "Splitray {}: {}\n"
      "Rows run over an array of ({}) rays, which is (view, [detector row,] bin), and columns over "
      "one of ({}) pixels, which is ([slice,] row, column). The last index runs fastest.\n"
      "The image's row 0 is on top. The axis is at bin {}, the pitch is {} and the pixel size is "
      "{}.",
      kVersion, command, fmt::join(data, ", "), fmt::join(image, ", "),
      whole.Stated().center.value_or(0), geometry.pitch, geometry.pixel_size);
}

}  // namespace

ExitStatus RunMatrix(CommandLine& line) {
  OutputFlags outputs(line, "A.mtx", "the Matrix Market file");
  ScanInput input(line);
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
  const ScanGeometry beam = input.OpenGeometry(notes);
  PrintNotes(notes);
  CheckOutputs(outputs.paths, line.inputs().files());
  const SparseMatrix<float> matrix = MatrixOf(beam);
  WriteOutputs([&](StagedOutputs& staged) {
    for (const Path& output : outputs.paths) {
      staged.Add(output, [&](const Path& path) {
        WriteMatrixMarket(path, matrix, MatrixComment(beam, line.invocation()));
      });
    }
  });
  if (!line.quiet()) {
    const std::vector<Index> data = beam.DataShape();
    const std::vector<Index> image = beam.ImageShape();
    PrintField("matrix",
               fmt::format("{} rays by {} pixels, with {} weights; the axis is at bin {:.2f}",
                           fmt::join(data, " x "), fmt::join(image, " x "), matrix.nonZeros(),
                           beam.slice.center));
    PrintWritten(outputs.paths);
  }
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
