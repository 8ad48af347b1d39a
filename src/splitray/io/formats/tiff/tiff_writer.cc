#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cerrno>

#include "splitray/core/version.h"
#include "splitray/io/formats/tiff/tiff.h"
#include "splitray/io/formats/tiff/tiff_library.h"
#include "splitray/io/image_info.h"
#include "splitray/io/sample_type.h"

namespace splitray {
namespace {

// ImageJ takes the unit from here and the scale from the resolution tags. An "images=" line would
// make it assume that the pages' values are contiguous, which libtiff's are not.
std::string ImageJDescription(Index slices, Index volumes, const ImageInfo& info) {
  std::string text = "ImageJ=1.11a\n";
  if (slices > 1) text += fmt::format("slices={}\n", slices);
  if (volumes > 1) text += fmt::format("frames={}\nhyperstack=true\n", volumes);
  const std::array<double, 3> spacing = info.Spacing();
  if (spacing != std::array{1.0, 1.0, 1.0} || (info.pixel_size && !info.length_unit.empty())) {
    // ImageJ reads this text as ASCII.
    const LengthUnit* const known = FindLengthUnit(info.length_unit);
    const bool is_ascii = std::ranges::all_of(info.length_unit, isascii);
    const std::string_view unit = known != nullptr && !is_ascii ? known->symbol : info.length_unit;
    text += fmt::format("unit={}\n", unit.empty() ? "unit" : unit);
    if (slices > 1) text += fmt::format("spacing={}\n", spacing[0]);
  }
  // Its calibration function 0 is the line c0 + c1 × stored.
  if (const auto& scale = info.value_scale)
    text += fmt::format("cf=0\nc0={}\nc1={}\nvunit=value\n", scale->offset, scale->scale);
  return text;
}

}  // namespace

void WriteTiff(const Path& path, const ArraySource& images, const ImageInfo& info) {
  constexpr double kClassicLimit = 4e9;
  constexpr Index kDirectoryBytes = 512;
  const auto [slices, rows, cols] = images.shape();
  const int sample_bytes = info.value_scale ? 2 : 4;
  const auto bytes = static_cast<double>(slices * (rows * cols * sample_bytes + kDirectoryBytes));
  errno = 0;
  const TiffHandle handle = OpenTiffHandle(path, bytes < kClassicLimit ? "w" : "w8");
  TIFF* const tiff = handle.get();
  if (tiff == nullptr) ThrowWriteError(errno);
  TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION,
               ImageJDescription(slices / images.volumes(), images.volumes(), info).c_str());
  TIFFSetField(tiff, TIFFTAG_SOFTWARE, fmt::format("Splitray {}", kVersion).c_str());
  TIFFSetField(tiff, TIFFTAG_DOCUMENTNAME, info.command.c_str());
  for (Index slice = 0; slice < slices; ++slice) {
    std::string values = StoredBytes(images.Frame(slice).values, info.value_scale);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(cols));
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(rows));
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, static_cast<std::uint32_t>(rows));
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8 * sample_bytes);
    TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
                 info.value_scale ? SAMPLEFORMAT_UINT : SAMPLEFORMAT_IEEEFP);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
    TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1 / info.Spacing()[2]);
    TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 1 / info.Spacing()[1]);
    const tmsize_t size = std::ssize(values);
    // The checkpoint puts each directory before its values. With it after them, tifffile takes an
    // ImageJ stack of two pages for a contiguous one, and misreads the second.
    if (TIFFCheckpointDirectory(tiff) == 0 ||
        TIFFWriteRawStrip(tiff, 0, values.data(), size) != size || TIFFWriteDirectory(tiff) == 0) {
      ThrowWriteError(errno);
    }
  }
}

}  // namespace splitray
