#include "splitray/io/formats/hdf5/image_keys.h"

#include "splitray/core/error.h"
#include "splitray/core/series.h"

namespace splitray {
namespace {

ArrayPtr AllKeyedFrames(const Hdf5Reader& file, const KeyedFrames& datasets) {
  const ArrayPtr frames = file.Array(datasets.data);
  return file.Sizes(datasets.data).size() == 2 ? Permute(frames, {1, 0, 2}) : frames;
}

Series ReadKeys(const Hdf5Reader& file, const KeyedFrames& datasets, Index frames) {
  Series keys = datasets.keys ? file.Numbers(*datasets.keys) : Series(frames);
  if (std::ssize(keys) != frames) {
    throw InputError("{} has {} image keys for {} frames; write one for each frame",
                     file.path().string(), keys.size(), frames);
  }
  return keys;
}

// The keys of views, flats and darks are 0, 1 and 2, as the roles are numbered.
std::vector<Index> FramesWith(const Series& keys, FrameRole role) {
  std::vector<Index> frames;
  for (Index frame = 0; frame < std::ssize(keys); ++frame) {
    if (keys[frame] == static_cast<double>(role)) frames.push_back(frame);
  }
  return frames;
}

Series PositionsByKeys(const Series& keys, size_t views) {
  Series positions;
  double before = 0;
  for (const double key : keys) {
    if (key == static_cast<double>(FrameRole::kView)) ++before;
    if (key == static_cast<double>(FrameRole::kFlat))
      positions.push_back(before / static_cast<double>(views));
  }
  return positions;
}

Series RelativeExposures(const Hdf5Reader& file, const std::string& dataset, const Series& keys) {
  if (!file.HoldsNumbers(dataset) || file.Sizes(dataset) != std::vector{std::ssize(keys)})
    return {};
  const Series all = file.Numbers(dataset);
  const double of_flats = MeanOf(Picked(all, FramesWith(keys, FrameRole::kFlat)));
  const Series of_views = Picked(all, FramesWith(keys, FrameRole::kView));
  return of_flats > 0 ? ToSeries(AsArray(of_views) / of_flats) : Series();
}

}  // namespace

ArrayPtr OpenKeyedFrames(const Hdf5Reader& file, const KeyedFrames& datasets, FrameRole role) {
  const ArrayPtr frames = AllKeyedFrames(file, datasets);
  return SelectFrames(frames, FramesWith(ReadKeys(file, datasets, frames->shape()[0]), role));
}

RawScan OpenKeyedScan(const Hdf5Reader& file, const KeyedFrames& datasets, std::string format) {
  const ArrayPtr frames = AllKeyedFrames(file, datasets);
  const Series keys = ReadKeys(file, datasets, frames->shape()[0]);
  const std::vector<Index> views = FramesWith(keys, FrameRole::kView);
  if (views.empty()) {
    throw InputError(
        "{} has no projections: no frame has the image key 0; check that it is the scan",
        file.path().string());
  }
  RawScan scan = {.format = std::move(format),
                  .projections = SelectFrames(frames, views),
                  .flats = SelectFrames(frames, FramesWith(keys, FrameRole::kFlat)),
                  .darks = SelectFrames(frames, FramesWith(keys, FrameRole::kDark)),
                  .flat_positions = PositionsByKeys(keys, views.size())};
  if (datasets.angles) {
    scan.angles = file.Numbers(*datasets.angles);
    if (scan.angles.size() == keys.size()) scan.angles = Picked(scan.angles, views);
    scan.SetAngleUnit(file.UnitsOf(*datasets.angles));
  }
  if (datasets.exposures) scan.exposures = RelativeExposures(file, *datasets.exposures, keys);
  return scan;
}

}  // namespace splitray
