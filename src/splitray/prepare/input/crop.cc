// Keeps a part of every frame, flat and dark. The rest is never read.

#include "splitray/core/error.h"
#include "splitray/core/sources/derived_arrays.h"
#include "splitray/prepare/calibration.h"

namespace splitray {
namespace {

IndexRange KeptRange(std::string_view what, const Slice& slice, Index count) {
  if (slice.step != 1) throw InputError("{} have a step; keep one whole part, as in 10:90", what);
  const std::vector<Index> kept = slice.Select(what, count);
  return {kept.front(), kept.back() + 1};
}

void CropFrames(Calibration& calibration) {
  ScanOptions& options = calibration.options;
  FrameWindow& window = calibration.window;
  window.rows = KeptRange("the ROWS of --crop", options.crop_rows, window.frame_rows);
  window.bins = KeptRange("the BINS of --crop", options.crop_bins, window.frame_bins);
  if (window.is_whole()) return;
  for (ArrayPtr* frames : {&calibration.raw.projections, &calibration.flats, &calibration.darks}) {
    if (!*frames) continue;
    *frames = PartOf(*frames, {{0, window.rows.begin, window.bins.begin},
                               {(*frames)->shape()[0], window.rows.size(), window.bins.size()}});
  }
  if (auto* sigmas = std::get_if<Image>(&options.noise);
      sigmas && sigmas->cols == window.frame_bins) {
    sigmas->RequireWhole();
    const Block part = {{0, 0, window.bins.begin}, {1, sigmas->rows, window.bins.size()}};
    *sigmas = PartOf(ViewOf(std::vector<const Image*>{sigmas}), part)->Frame(0);
  }
}

}  // namespace

const FrameStage kCropStage = {.reshape = CropFrames};

}  // namespace splitray
