#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/formats/npy.h"
#include "splitray/io/formats/zarr/ome_zarr.h"
#include "splitray/io/image_info.h"
#include "splitray/io/json.h"
#include "splitray/io/sample_type.h"

namespace splitray {
namespace {

bool Holds(const Path& folder, const char* name) {
  std::error_code ignored;
  return std::filesystem::exists(folder / name, ignored);
}

Json ReadMetadata(const Path& file) {
  constexpr Index kMostBytes = 1 << 20;
  constexpr int kDeepest = 64;
  if (InputFile(file).size() > kMostBytes)
    throw InputError("{} is past the limit of 1 MB; remove some attributes", file.string());
  return Json::parse(ReadTextFile(file),
                     [](int depth, auto /*event*/, auto& /*value*/) { return depth < kDeepest; });
}

Json AttributesOf(const Path& path) {
  if (Holds(path, "zarr.json")) {
    throw InputError(
        "{} is a Zarr of version 3; save it as version 2 with no compressor, or as TIFF",
        path.string());
  }
  Json attributes = Holds(path, ".zattrs") ? ReadMetadata(path / ".zattrs") : Json::object();
  if (attributes.contains("splitray") &&
      attributes["splitray"].at("format_version") > kOwnZarrVersion)
    throw InputError("{} was written by a later Splitray; upgrade to read it", path.string());
  return attributes;
}

// Leading axes of length 1, such as time and channel, are dropped.
Shape LastThree(const Path& folder, std::vector<Index> sizes) {
  while (sizes.size() > 3 && sizes.front() == 1) sizes.erase(sizes.begin());
  return CheckedShape(folder, sizes);
}

ZarrChunks ChunksOfArray(const Path& folder, bool may_lack_chunks) {
  const Json array = ReadMetadata(folder / ".zarray");
  if (!array.at("compressor").is_null() || !array.value("filters", Json()).empty() ||
      array.at("order") != "C") {
    throw InputError(
        "{} is compressed, filtered or in Fortran order; save it with no compressor, or as TIFF",
        folder.string());
  }
  const std::string code = array.at("dtype");
  const std::optional<SampleType> type = SampleTypeOfNumpyCode(code);
  if (!type)
    throw InputError("{} holds values of type {}; save real numbers", folder.string(), Quote(code));
  if (array.at("chunks").size() != array.at("shape").size())
    throw InputError("{} has chunks of another rank than its own; save it again", folder.string());
  const Json& fill = array.at("fill_value");
  const std::vector<Index> sizes = array.at("shape");
  const Shape chunk = LastThree(folder, array.at("chunks"));
  const auto [shape, volumes] = sizes.size() == 4 && sizes[1] % chunk[0] == 0
                                    ? SeriesShape::Checked(folder, sizes)
                                    : SeriesShape{LastThree(folder, sizes), 1};
  return {.folder = folder,
          .shape = shape,
          .chunk = chunk,
          .rank = static_cast<int>(array.at("shape").size()),
          .type = *type,
          .separator = array.value("dimension_separator", Json()) == "/" ? '/' : '.',
          .fill = may_lack_chunks ? std::optional(fill.is_number() ? fill.get<float>() : NAN)
                                  : std::nullopt,
          .volumes = volumes};
}

ImageInfo InfoInAttributes(const Json& attributes) {
  ImageInfo info;
  if (!attributes.contains("multiscales")) return info;
  const Json& multiscale = attributes.at("multiscales").at(0);
  const Json& finest = multiscale.at("datasets").at(0);
  if (finest.contains("coordinateTransformations")) {
    const std::vector<double> scale = finest.at("coordinateTransformations").at(0).at("scale");
    const size_t rank = scale.size();
    if (rank >= 2 && std::ranges::min(scale) > 0)
      info.SetSpacing({scale[rank > 2 ? rank - 3 : 1], scale[rank - 2], scale[rank - 1]});
    info.length_unit = multiscale.at("axes").at(rank - 1).value("unit", "");
    if (const LengthUnit* const unit = FindLengthUnit(info.length_unit))
      info.length_unit = unit->symbol;
  }
  const Json own = attributes.value("splitray", Json::object());
  info.length_unit = own.value("length_unit", info.length_unit);
  if (own.contains("value_scale"))
    info.value_scale = {own.at("value_offset"), own.at("value_scale")};
  return info;
}

// Runs the task, and turns the JSON library's errors into ours.
template <typename Task>
auto ReadingMetadata(const Path& path, Task task) {
  try {
    return task();
  } catch (const Json::exception&) {
    throw InputError("the metadata of {} is damaged, or is not OME-Zarr 0.4; copy or save it again",
                     path.string());
  }
}

}  // namespace

bool IsZarr(const Path& path) {
  return Holds(path, ".zgroup") || Holds(path, ".zarray") || Holds(path, "zarr.json");
}

bool IsOwnZarr(const Path& path) {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(path, ignored)) {
    const std::string name = entry.path().filename().string();
    if (name != ".zattrs" && name != ".zgroup" && !ToNumber(name)) return false;
  }
  try {
    return ReadingMetadata(path, [&] { return AttributesOf(path).contains("splitray"); });
  } catch (const InputError&) {
    return false;
  }
}

ArrayPtr OpenZarr(const Path& path) {
  return ReadingMetadata(path, [&] {
    const Json attributes = AttributesOf(path);
    if (Holds(path, ".zarray")) return ChunksOfArray(path, /*may_lack_chunks=*/true).Open();
    if (!attributes.contains("multiscales"))
      throw InputError("{} is a Zarr group with no image; name an array in it", path.string());
    const std::string finest = attributes.at("multiscales").at(0).at("datasets").at(0).at("path");
    // We write every chunk, so one that is missing from ours was lost.
    const ZarrChunks chunks = ChunksOfArray(path / finest, !attributes.contains("splitray"));
    return WithScaleApplied(chunks.Open(), InfoInAttributes(attributes).value_scale);
  });
}

ImageInfo ReadZarrInfo(const Path& path) {
  return ReadingMetadata(path, [&] { return InfoInAttributes(AttributesOf(path)); });
}

}  // namespace splitray
