#pragma once

#include <optional>
#include <string>
#include <vector>

#include "splitray/io/file.h"
#include "splitray/io/image_info.h"
#include "splitray/io/sample_type.h"

namespace splitray {

// The chunks of one uncompressed array of Zarr version 2. Each is a file that is named by its
// place.
struct ZarrChunks {
  // As we write them: one slice deep, so that any process may write any slice.
  static ZarrChunks BySlice(Path folder, const Shape& shape, int rank, bool sixteen_bits);

  Path File(const Shape& place) const;
  // Of chunks that are one slice deep.
  std::vector<Path> FilesOfSlice(Index slice) const;
  bool HoldsSlice(Index slice) const;
  void WriteSlice(Index slice, const Image& image, const std::optional<ValueScale>& scale) const;

  // The values as they are stored.
  ArrayPtr Open() const;

  Path folder;
  Shape shape;
  Shape chunk;
  int rank;  // Of the Zarr array. Any axes before our three have the length 1.
  SampleType type;
  char separator = '/';
  std::optional<float> fill;  // The value of a missing chunk. Unset, that is an error.
};

}  // namespace splitray
