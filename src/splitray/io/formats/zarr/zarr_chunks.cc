#include <algorithm>

#include "splitray/core/error.h"
#include "splitray/io/formats/raw_array.h"
#include "splitray/io/formats/zarr/ome_zarr.h"
#include "splitray/io/sample_type.h"

namespace splitray {
namespace {

class ZarrArray final : public ArraySource {
 public:
  explicit ZarrArray(ZarrChunks chunks) : chunks_(std::move(chunks)) {}

  Shape shape() const override { return chunks_.shape; }
  Index volumes() const override { return chunks_.volumes; }

  Vector<float> Read(const Block& block) const override {
    const auto first = [&](int axis) { return block.begin[axis] / chunks_.chunk[axis]; };
    const auto end = [&](int axis) {
      return CeilDiv(block.begin[axis] + block.count[axis], chunks_.chunk[axis]);
    };
    Vector<float> values(block.size());
    for (Index i = first(0); i < end(0); ++i) {
      for (Index j = first(1); j < end(1); ++j) {
        for (Index k = first(2); k < end(2); ++k) CopyChunk({i, j, k}, block, values);
      }
    }
    return values;
  }

 private:
  void CopyChunk(const Shape& place, const Block& block, Vector<float>& values) const {
    Block in_chunk{};
    Block in_block{};
    for (int axis = 0; axis < 3; ++axis) {
      const Index corner = place[axis] * chunks_.chunk[axis];
      const Index begin = std::max(corner, block.begin[axis]);
      const Index end =
          std::min(corner + chunks_.chunk[axis], block.begin[axis] + block.count[axis]);
      in_chunk.begin[axis] = begin - corner;
      in_block.begin[axis] = begin - block.begin[axis];
      in_chunk.count[axis] = in_block.count[axis] = end - begin;
    }
    const Vector<float> part = ReadChunk(chunks_.File(place), in_chunk);
    ForEachRun(block.count, in_block, [&](Index to, Index from) {
      values.segment(to, in_block.count[2]) = part.segment(from, in_block.count[2]);
    });
  }

  Vector<float> ReadChunk(const Path& file, const Block& part) const {
    if (std::error_code error; std::filesystem::exists(file, error) || error)
      return OpenRawArray(file, 0, chunks_.chunk, chunks_.type)->Read(part);
    if (chunks_.fill) return Vector<float>::Constant(part.size(), *chunks_.fill);
    throw InputError("the chunk {} is missing; copy the whole Zarr again", file.string());
  }

  ZarrChunks chunks_;
};

}  // namespace

ZarrChunks ZarrChunks::BySlice(Path folder, const Shape& shape, int rank, bool sixteen_bits,
                               Index volumes) {
  // Chunks at an edge are padded, so a side is cut into equal parts.
  constexpr Index kWidestChunk = 1024;
  const auto part = [](Index side) { return CeilDiv(side, CeilDiv(side, kWidestChunk)); };
  return {.folder = std::move(folder),
          .shape = shape,
          .chunk = {1, part(shape[1]), part(shape[2])},
          .rank = rank,
          .type = sixteen_bits ? SampleType{SampleType::Kind::kUnsigned, 2} : SampleType(),
          .volumes = volumes};
}

Path ZarrChunks::File(const Shape& place) const {
  std::vector<Index> key(std::max(rank - 3, 0), 0);
  key.insert(key.end(), place.end() - std::min(rank, 3), place.end());
  if (volumes > 1) {
    const Index in_volume = shape[0] / volumes / chunk[0];
    key = {place[0] / in_volume, place[0] % in_volume, place[1], place[2]};
  }
  return folder / fmt::format("{}", fmt::join(key, std::string(1, separator)));
}

std::vector<Path> ZarrChunks::FilesOfSlice(Index slice) const {
  std::vector<Path> files;
  for (Index j = 0; j < CeilDiv(shape[1], chunk[1]); ++j) {
    for (Index k = 0; k < CeilDiv(shape[2], chunk[2]); ++k) files.push_back(File({slice, j, k}));
  }
  return files;
}

bool ZarrChunks::HoldsSlice(Index slice) const {
  return std::ranges::all_of(FilesOfSlice(slice), [&](const Path& file) {
    std::error_code ignored;
    return std::filesystem::file_size(file, ignored) ==
           static_cast<std::uintmax_t>(chunk[1] * chunk[2] * type.size);
  });
}

void ZarrChunks::WriteSlice(Index slice, const Image& image,
                            const std::optional<ValueScale>& scale) const {
  for (Index top = 0; top < shape[1]; top += chunk[1]) {
    for (Index left = 0; left < shape[2]; left += chunk[2]) {
      Image tile(chunk[1], chunk[2]);
      const Index width = std::min(chunk[2], shape[2] - left);
      for (Index row = 0; row < std::min(chunk[1], shape[1] - top); ++row)
        tile.row(row).head(width) = image.row(top + row).segment(left, width);
      const Path file = File({slice, top / chunk[1], left / chunk[2]});
      std::error_code error;
      std::filesystem::create_directories(file.parent_path(), error);
      if (error) ThrowWriteError(error.value());
      WriteFile(file, StoredBytes(tile.values, scale));
    }
  }
}

ArrayPtr ZarrChunks::Open() const { return std::make_shared<ZarrArray>(*this); }

}  // namespace splitray
