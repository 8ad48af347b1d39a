#include <fmt/format.h>

#include <cerrno>

#include "splitray/core/version.h"
#include "splitray/io/tiff/tiff.h"
#include "splitray/io/tiff/tiff_library.h"

namespace splitray {
namespace {

// ImageJ takes the unit from here and the scale from the resolution tags. An "images=" line would
// make it assume that the pages' values are contiguous, which libtiff's are not.
std::string ImageJDescription(Index slices, const ImageInfo& info) {
  std::string text = "ImageJ=1.11a\n";
  if (slices > 1) text += fmt::format("slices={}\n", slices);
  if (info.pixel_size && (*info.pixel_size != 1 || !info.length_unit.empty())) {
    text += fmt::format("unit={}\n", info.length_unit.empty() ? "unit" : info.length_unit);
  }
  return text;
}

}  // namespace

void WriteTiff(const Path& path, const ArraySource& images, const ImageInfo& info) {
  constexpr double kClassicLimit = 4e9;
  constexpr Index kDirectoryBytes = 512;
  const auto [slices, rows, cols] = images.shape();
  const auto bytes =
      static_cast<double>(slices * (rows * cols * Index{sizeof(float)} + kDirectoryBytes));
  errno = 0;
  const TiffHandle handle = OpenTiffHandle(path, bytes < kClassicLimit ? "w" : "w8");
  TIFF* const tiff = handle.get();
  if (tiff == nullptr) ThrowWriteError(errno);
  TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, ImageJDescription(slices, info).c_str());
  TIFFSetField(tiff, TIFFTAG_SOFTWARE, fmt::format("Splitray {}", kVersion).c_str());
  TIFFSetField(tiff, TIFFTAG_DOCUMENTNAME, info.command.c_str());
  for (Index slice = 0; slice < slices; ++slice) {
    Image image = images.Frame(slice);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(image.cols));
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(image.rows));
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, static_cast<std::uint32_t>(image.rows));
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 32);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
    TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1 / info.pixel_size.value_or(1));
    TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 1 / info.pixel_size.value_or(1));
    const tmsize_t size = image.values.size() * Index{sizeof(float)};
    // The checkpoint puts each directory before its values. With it after them, tifffile takes an
    // ImageJ stack of two pages for a contiguous one, and misreads the second.
    if (TIFFCheckpointDirectory(tiff) == 0 ||
        TIFFWriteRawStrip(tiff, 0, image.values.data(), size) != size ||
        TIFFWriteDirectory(tiff) == 0) {
      ThrowWriteError(errno);
    }
  }
}

}  // namespace splitray
