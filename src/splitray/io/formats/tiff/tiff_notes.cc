#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "splitray/core/text.h"
#include "splitray/io/formats/tiff/tiff_library.h"
#include "splitray/io/sample_type.h"

namespace splitray {
namespace {

// The number that follows the first `key`, or 1.
double CountAfter(std::string_view description, std::string_view key) {
  const size_t at = description.find(key);
  if (at == std::string_view::npos) return 1;
  const std::string_view rest = description.substr(at + key.size());
  return ToNumber(rest.substr(0, rest.find_first_not_of("0123456789"))).value_or(1);
}

// Whether its pages run along more than one axis, or belong to more than one image.
bool HoldsSeveralStacks(std::string_view description) {
  const auto several = [&](std::initializer_list<std::string_view> keys) {
    return std::ranges::count_if(keys, [&](auto key) { return CountAfter(description, key) > 1; }) >
           1;
  };
  if (description.starts_with("ImageJ=")) return several({"\nchannels=", "\nslices=", "\nframes="});
  if (description.find("<OME") != std::string_view::npos) {
    return description.find("<Image ") != description.rfind("<Image ") ||
           several({" SizeC=\"", " SizeZ=\"", " SizeT=\""});
  }
  const std::vector<Index> shape = DescribedShape(description);
  return std::ranges::count_if(shape, [](Index size) { return size > 1; }) > 3;
}

}  // namespace

std::vector<Index> DescribedShape(std::string_view description) {
  constexpr std::string_view kKey = R"("shape": [)";
  const size_t at = description.find(kKey);
  if (at == std::string_view::npos) return {};
  const std::string_view rest = description.substr(at + kKey.size());
  std::vector<Index> shape;
  for (const std::string_view word : Split(rest.substr(0, rest.find(']')), ',')) {
    const double size = ToNumber(word).value_or(0);
    if (!(size >= 1 && size < 1e9)) return {};
    shape.push_back(static_cast<Index>(size));
  }
  return shape;
}

std::vector<std::string> NotesOnTiffTags(const Path& path, TIFF* tiff) {
  std::vector<std::string> notes;
  if (std::uint16_t value = 0;
      TIFFGetField(tiff, TIFFTAG_ORIENTATION, &value) != 0 && value != ORIENTATION_TOPLEFT) {
    notes.push_back(fmt::format(
        "{} has the Orientation {}, which is not applied; the image may be mirrored or turned",
        path.string(), value));
  }
  if (std::uint16_t value = 0;
      TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &value) != 0 && value == PHOTOMETRIC_MINISWHITE) {
    notes.push_back(
        fmt::format("{} has the PhotometricInterpretation WhiteIsZero, and its values are taken as "
                    "they are stored; check that they are not inverted",
                    path.string()));
  }
  if (const char* text = nullptr;
      TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &text) != 0 && HoldsSeveralStacks(text)) {
    notes.push_back(
        fmt::format("{} holds several stacks, such as times, channels or images, and all of its "
                    "pages are taken as one; --use-views picks some",
                    path.string()));
  }
  return notes;
}

ImageInfo InfoInTiffTags(TIFF* tiff) {
  const auto text_of = [&](ttag_t tag) -> std::string_view {
    const char* text = nullptr;
    return TIFFGetField(tiff, tag, &text) != 0 && text != nullptr ? text : "";
  };
  const auto spacing_of = [&](ttag_t tag) {
    float resolution = 0;
    TIFFGetField(tiff, tag, &resolution);
    return resolution > 0 ? std::optional(1.0 / resolution) : std::nullopt;
  };
  std::map<std::string_view, std::string_view> stated;
  for (const std::string_view line : Split(text_of(TIFFTAG_IMAGEDESCRIPTION), '\n')) {
    if (const auto sides = Split(line, '='); sides.size() == 2) stated[sides[0]] = sides[1];
  }

  ImageInfo info;
  if (stated.contains("unit") && spacing_of(TIFFTAG_XRESOLUTION)) {
    info.pixel_size = spacing_of(TIFFTAG_XRESOLUTION);
    info.row_spacing = spacing_of(TIFFTAG_YRESOLUTION);
    const double between_slices = ToNumber(stated["spacing"]).value_or(0);
    if (std::isnormal(between_slices)) info.slice_spacing = std::abs(between_slices);
    // The resolution has only a float's precision.
    if (std::abs(info.Spacing()[0] / *info.pixel_size - 1) < 1e-6)
      info.slice_spacing = std::nullopt;
    if (stated["unit"] != "unit") info.length_unit = stated["unit"];
    if (info.length_unit == "\\u00B5m") info.length_unit = "um";
  }
  if (text_of(TIFFTAG_SOFTWARE).starts_with("Splitray") && stated["cf"] == "0")
    info.value_scale = ParseValueScale(stated["c0"], stated["c1"]);
  return info;
}

}  // namespace splitray
