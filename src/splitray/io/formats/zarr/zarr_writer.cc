#include <algorithm>

#include "splitray/core/sources/derived_arrays.h"
#include "splitray/core/version.h"
#include "splitray/io/formats/zarr/ome_zarr.h"
#include "splitray/io/image_info.h"
#include "splitray/io/json.h"

namespace splitray {
namespace {

void WriteMetadata(const Path& path, const Json& json) {
  WriteFile(path, json.dump(2, ' ', true, Json::error_handler_t::replace) + "\n");
}

// One slice has no z.
template <typename T>
Json LastAxes(const std::array<T, 3>& values, int rank) {
  return std::vector(values.end() - rank, values.end());
}

Json ArrayMetadata(const ZarrChunks& level) {
  return {{"zarr_format", 2},
          {"shape", LastAxes(level.shape, level.rank)},
          {"chunks", LastAxes(level.chunk, level.rank)},
          {"dtype", level.type.size == 2 ? "<u2" : "<f4"},
          {"compressor", nullptr},
          {"filters", nullptr},
          {"fill_value", 0},
          {"order", "C"},
          {"dimension_separator", "/"}};
}

Json AxesMetadata(const ImageInfo& info, int rank) {
  std::array<Json, 3> axes;
  for (int axis = 0; axis < 3; ++axis) {
    axes[axis] = {{"name", std::string(1, "zyx"[axis])}, {"type", "space"}};
    if (const LengthUnit* const unit = FindLengthUnit(info.length_unit))
      axes[axis]["unit"] = unit->name;
  }
  return LastAxes(axes, rank);
}

// A coarse voxel's centre is the mean of the centres of those that it stands for.
Json Placement(const Shape& finest, const ImageInfo& info, Index factor, int rank) {
  std::array<double, 3> scale{};
  std::array<double, 3> translation{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto voxels = static_cast<double>(std::min(factor, finest[axis]));
    scale[axis] = voxels * info.Spacing()[axis];
    translation[axis] = (voxels - 1) / 2 * info.Spacing()[axis];
  }
  return Json::array({{{"type", "scale"}, {"scale", LastAxes(scale, rank)}},
                      {{"type", "translation"}, {"translation", LastAxes(translation, rank)}}});
}

Json OwnMetadata(const ImageInfo& info) {
  Json own = {{"format_version", kOwnZarrVersion},
              {"version", kVersion},
              {"command", info.command},
              {"length_unit", info.length_unit}};
  if (const auto& scale = info.value_scale)
    own.update(Json{{"value_offset", scale->offset}, {"value_scale", scale->scale}});
  return own;
}

ZarrChunks WriteHalved(const ZarrChunks& finer, Path folder) {
  const bool sixteen_bits = finer.type.size == 2;
  const ArrayPtr halved = Binned(finer.Open(), 2);
  ZarrChunks level =
      ZarrChunks::BySlice(std::move(folder), halved->shape(), finer.rank, sixteen_bits);
  const auto as_they_are = sixteen_bits ? std::optional(ValueScale{0, 1}) : std::nullopt;
  for (Index slice = 0; slice < level.shape[0]; ++slice)
    level.WriteSlice(slice, halved->Frame(slice), as_they_are);
  return level;
}

}  // namespace

ZarrChunks FinestLevel(const Path& path, const Shape& shape, bool sixteen_bits) {
  return ZarrChunks::BySlice(path / "0", shape, shape[0] > 1 ? 3 : 2, sixteen_bits);
}

void CompleteZarr(const Path& path, const Shape& shape, const ImageInfo& info) {
  constexpr Index kWidestCoarsestLevel = 64;
  ZarrChunks level = FinestLevel(path, shape, info.value_scale.has_value());
  Json datasets = Json::array();
  for (Index factor = 1;; factor *= 2) {
    WriteMetadata(level.folder / ".zarray", ArrayMetadata(level));
    datasets.push_back({{"path", level.folder.filename().string()},
                        {"coordinateTransformations", Placement(shape, info, factor, level.rank)}});
    if (factor > 1 && std::ranges::max(level.shape) <= kWidestCoarsestLevel) break;
    level = WriteHalved(level, path / std::to_string(datasets.size()));
  }
  const Json multiscale = {{"version", "0.4"},
                           {"name", "image"},
                           {"type", "mean"},
                           {"axes", AxesMetadata(info, level.rank)},
                           {"datasets", datasets}};
  WriteMetadata(path / ".zattrs",
                {{"multiscales", Json::array({multiscale})}, {"splitray", OwnMetadata(info)}});
  WriteMetadata(path / ".zgroup", {{"zarr_format", 2}});
}

void WriteZarr(const Path& path, const ArraySource& images, const ImageInfo& info) {
  const ZarrChunks finest = FinestLevel(path, images.shape(), info.value_scale.has_value());
  for (Index slice = 0; slice < images.shape()[0]; ++slice)
    finest.WriteSlice(slice, images.Frame(slice), info.value_scale);
  CompleteZarr(path, images.shape(), info);
}

}  // namespace splitray
