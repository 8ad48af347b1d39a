#pragma once

// One self-contained page on which to look through a volume, or two.

#include <optional>
#include <string>
#include <vector>

#include "splitray/core/picture.h"
#include "splitray/io/image_info.h"

namespace splitray {

struct NamedVolume {
  std::string name;
  ArrayPtr values;
  ImageInfo info;
};

struct VolumePageOptions {
  void Validate() const;

  Index max_voxels = 1 << 24;  // Of each volume. A larger one is binned.
  std::optional<Window> window;
  std::string command;
};

// A sentence for each volume that is binned, which says by how much.
std::vector<std::string> ReductionNotes(const std::vector<NamedVolume>& volumes,
                                        const VolumePageOptions& options);

std::string VolumePage(const std::vector<NamedVolume>& volumes, const VolumePageOptions& options);

}  // namespace splitray
