#pragma once

// What the name of a file says of the frame in it.

#include <optional>
#include <string>
#include <vector>

#include "splitray/io/file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// The files whose names differ only in their numbers.
struct NamedSeries {
  std::string name;
  std::vector<Path> files;
  // By the whole words of its name, other than those that all the folder's series begin with.
  std::optional<FrameRole> role;
  // The same by any part of its name, as in "darkimage", but also in "flatworm".
  std::optional<FrameRole> hinted_role;
  bool is_black_body = false;  // Taken through absorbers, to measure scatter.
};

// Each series keeps the order of the files.
std::vector<NamedSeries> SeriesOf(const std::vector<Path>& files);

// The last number in its name.
std::optional<double> FrameNumber(const Path& file);

}  // namespace splitray
