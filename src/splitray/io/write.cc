#include "splitray/io/write.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/sources/derived_arrays.h"
#include "splitray/io/formats/hdf5/hdf5_layouts.h"
#include "splitray/io/formats/mrc.h"
#include "splitray/io/formats/npy.h"
#include "splitray/io/formats/nrrd.h"
#include "splitray/io/formats/png.h"
#include "splitray/io/formats/tiff/tiff.h"
#include "splitray/io/formats/zarr/ome_zarr.h"

namespace splitray {
namespace {

void WriteNpyImage(const Path& path, const ArraySource& images, const ImageInfo& /*info*/) {
  WriteNpy(path, images);
}

void WriteMiddleFrame(const Path& path, const ArraySource& images, const ImageInfo& info) {
  const Image middle = images.Frame(MiddleIndex(images.shape()[0]));
  WriteFile(path, EncodePng(GreyPicture(middle, Window::OfPercentiles(middle)), info.command));
}

void WritePngImage(const Path& path, const ArraySource& images, const ImageInfo& info) {
  const ArrayPtr volume =
      VolumeOf(Borrowed(images), MiddleIndex(images.volumes()), images.volumes());
  if (volume->shape()[0] == 1) return WriteMiddleFrame(path, *volume, info);
  const MiddlePlanes planes(*volume);
  const Window window = Window::OfPercentiles(planes.Values());
  WriteFile(path, EncodePng(GreyPicture(planes.Arranged(INFINITY), window), info.command));
}

template <ImageWriter kWrite>
void WriteSinogram(const Path& path, const RawScan& scan, const std::string& command) {
  // One row is a sinogram, and more are a stack of projections. A picture shows the middle row.
  const bool by_row = scan.projections->shape()[1] == 1 || kWrite == WriteMiddleFrame;
  kWrite(path, by_row ? *Permute(scan.projections, {1, 0, 2}) : *scan.projections,
         {.command = command});
}

struct OutputFormat {
  std::string_view name;  // The ending.
  ImageWriter write_image;
  ScanWriter write_scan;
};

constexpr OutputFormat kOutputFormats[] = {
    {".tif", WriteTiff, WriteSinogram<WriteTiff>},
    {".tiff", WriteTiff, WriteSinogram<WriteTiff>},
    {".npy", WriteNpyImage, WriteSinogram<WriteNpyImage>},
    {".h5", WriteExchangeImage, WriteExchangeScan},
    {".hdf5", WriteExchangeImage, WriteExchangeScan},
    {".zarr", WriteZarr, WriteSinogram<WriteZarr>},
    {".nrrd", WriteNrrd, WriteSinogram<WriteNrrd>},
    {".mrc", WriteMrc, WriteSinogram<WriteMrc>},
    {".png", WritePngImage, WriteSinogram<WriteMiddleFrame>},
};

const OutputFormat& OutputFormatOf(const Path& path) {
  const auto* format = std::ranges::find(kOutputFormats, EndingOf(path), &OutputFormat::name);
  if (format == std::end(kOutputFormats)) {
    throw InputError("the ending of {} names no format; end it with one of {}", path.string(),
                     fmt::join(NamesIn(kOutputFormats), ", "));
  }
  return *format;
}

}  // namespace

ImageWriter ImageWriterFor(const Path& path) { return OutputFormatOf(path).write_image; }
ScanWriter ScanWriterFor(const Path& path) { return OutputFormatOf(path).write_scan; }

void WriteStack(const Path& path, const Stack& images, const ImageInfo& info) {
  RequireStack("the stack to write", images);
  CheckOutputs({path}, {});
  StagedOutputs staged;
  StageImages(staged, {path}, *ViewOf(images), info);
  staged.Commit();
}

void StageImages(StagedOutputs& outputs, const std::vector<Path>& paths, const ArraySource& images,
                 const ImageInfo& info) {
  for (const Path& path : paths) {
    outputs.Add(path,
                [&](const Path& temporary) { ImageWriterFor(path)(temporary, images, info); });
  }
}

}  // namespace splitray
