#pragma once

// Turning an image file into something to inspect.

#include <optional>
#include <string>
#include <vector>

#include "splitray/core/slice.h"
#include "splitray/io/image_info.h"
#include "splitray/io/staged_outputs.h"
#include "splitray/report/figure.h"

namespace splitray {

struct ExportOptions {
  void Validate() const;

  // Unset, a montage has all the slices, and anything else the middle one.
  std::optional<Slice> slices;
  bool montage = false;
  std::optional<Index> columns;
  std::optional<Path> subtract;
  std::optional<std::string> profile;  // A line, as Profile takes it.

  // Unset, the window lies between the percentiles. That of a difference is centred on 0.
  std::optional<Window> window;
  Window percentiles = {0.1, 99.9};
  std::optional<ColorMap> color_map;  // Unset, grey, or blue-red for a difference.
  Index bits = 8;
  bool color_bar = false;
  bool scale_bar = false;
  ImageInfo info;  // What it states overrides the file.
};

class ImageExport {
 public:
  ImageExport(const Path& image, ExportOptions options);

  const std::vector<Index>& slices() const { return slices_; }
  const Window& window() const { return window_; }

  // A .png is a picture or a plot, a .csv is a profile, and other endings hold the values.
  void Stage(StagedOutputs& outputs, const Path& path) const;

 private:
  Picture Draw() const;
  void StageProfile(StagedOutputs& outputs, const Path& path) const;
  ScaleBar Scale() const;

  ExportOptions options_;
  std::vector<Index> slices_;
  Stack images_;
  Window window_;
};

}  // namespace splitray
