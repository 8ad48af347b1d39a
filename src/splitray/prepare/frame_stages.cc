#include "splitray/prepare/frame_stages.h"

#include <set>
#include <span>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/core/sources/array_source.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/flat_field.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

#define SPLITRAY_ROW(stage) &(stage),
constexpr const FrameStage* kFrameStages[] = {SPLITRAY_FRAME_STAGES(SPLITRAY_ROW)};
#undef SPLITRAY_ROW

// The stages of a range that have some mending to do.
class Pipeline {
 public:
  Pipeline(const Calibration& calibration, StageRange range) : calibration_(calibration) {
    const auto* stage = range.first ? std::ranges::find(kFrameStages, range.first) : kFrameStages;
    for (; stage != std::ranges::find(kFrameStages, range.end); ++stage) {
      if ((*stage)->reshape || !(*stage)->applies(calibration)) continue;
      stages_.push_back(*stage);
      halo_ += (*stage)->halo(calibration);
    }
  }

  Index halo() const { return halo_; }

  // In ascending order.
  std::vector<Index> WithHalos(const std::vector<Index>& rows) const {
    std::set<Index> needed;
    for (const Index row : rows) {
      for (const Index near : IndexRange{row, row + 1}
                                  .Widened(halo_)
                                  .ClampedTo({0, calibration_.detector_rows()})
                                  .Listed())
        needed.insert(near);
    }
    return {needed.begin(), needed.end()};
  }

  // The rows ascend. One thread takes each through all the stages between two that work on frames,
  // while it is in the cache. It calls begin(row) first, and finish(row) once no stage needs its
  // raw values.
  using Hook = std::function<void(DetectorRow&)>;
  void Run(std::span<DetectorRow> rows, const Hook& begin, const Hook& finish) const {
    for (auto first = stages_.begin();; ++first) {
      const auto end = std::find_if(first, stages_.end(), std::mem_fn(&FrameStage::mend_frame));
      ParallelFor(std::ssize(rows), [&](Index i) {
        if (first == stages_.begin()) begin(rows[i]);
        for (auto stage = first; stage != end; ++stage) (*stage)->mend_row(calibration_, rows[i]);
        if (std::none_of(end, stages_.end(), std::mem_fn(&FrameStage::mend_row))) finish(rows[i]);
      });
      if ((first = end) == stages_.end()) return;
      for (size_t top = 0, bottom = 1; top < rows.size(); ++bottom) {
        if (bottom < rows.size() && rows[bottom].number == rows[bottom - 1].number + 1) continue;
        MendFrames(**end, rows.subspan(top, bottom - top));
        top = bottom;
      }
    }
  }

 private:
  void MendFrames(const FrameStage& stage, std::span<DetectorRow> band) const {
    const Image& some = band.front().sinogram;
    ParallelFor(some.rows, [&](Index view) {
      FrameBand frame = {view,
                         {band.front().number, band.back().number + 1},
                         Image::Unset(std::ssize(band), some.cols),
                         Image::Unset(std::ssize(band), some.cols)};
      for (Index i = 0; i < std::ssize(band); ++i) {
        frame.values.row(i) = band[i].sinogram.row(view);
        frame.inverse_sigma.row(i) =
            band[i].inverse_sigma.row(view) / static_cast<float>(band[i].noise);
      }
      stage.mend_frame(calibration_, frame);
      for (Index i = 0; i < std::ssize(band); ++i) {
        band[i].sinogram.row(view) = frame.values.row(i);
        band[i].inverse_sigma.row(view) =
            frame.inverse_sigma.row(i) * static_cast<float>(band[i].noise);
      }
    });
  }

  const Calibration& calibration_;
  std::vector<const FrameStage*> stages_;
  Index halo_ = 0;
};

// Calls take(row, frames) for each of the rows. It reads a few at a time, since there may be many
// frames.
void ForEachRowOf(const ArrayPtr& frames, const std::vector<Index>& rows,
                  const std::function<void(Index, const Image&)>& take) {
  if (!frames) return;
  const Index batch = CeilDiv(kValuesPerRead, frames->shape()[0] * frames->shape()[2]);
  for (Index first = 0; first < std::ssize(rows); first += batch) {
    const Stack some = ReadRows(
        *frames, {rows.begin() + first, rows.begin() + std::min(first + batch, std::ssize(rows))});
    ParallelFor(std::ssize(some), [&](Index i) { take(rows[first + i], some[i]); });
  }
}

void MoveCenterIntoWindow(Calibration& calibration) {
  const FrameWindow& window = calibration.window;
  const double in_frame = calibration.stated.center.value_or(Middle(window.frame_bins));
  const double center = window.CenterInWindow(in_frame, calibration.options.tilt.value_or(0));
  calibration.stated.center = calibration.TrustsStatedCenter() ? center : window.NearestBin(center);
  if (std::abs(*calibration.stated.center - window.NearestBin(center)) > 0.5) {
    throw InputError("{} keeps bins {} to {}, and the axis is at bin {:g}; keep that too",
                     window.is_whole() ? "--bin" : "--crop", window.bins.begin,
                     window.bins.begin + window.kept_bins() * window.bin_factor - 1, in_frame);
  }
}

}  // namespace

void ReshapeFrames(Calibration& calibration) {
  const Shape shape = calibration.raw.projections->shape();
  calibration.window = {shape[1], shape[2], {0, shape[1]}, {0, shape[2]}};
  calibration.stated = calibration.options.geometry.Over(calibration.raw.geometry);
  for (const FrameStage* stage : kFrameStages) {
    if (stage->reshape && stage->applies(calibration)) stage->reshape(calibration);
  }
  if (!calibration.window.is_whole() || calibration.window.bin_factor > 1)
    MoveCenterIntoWindow(calibration);
}

Index HaloOfStages(const Calibration& calibration) { return Pipeline(calibration, {}).halo(); }

std::vector<Index> WithHalos(const Calibration& calibration, const std::vector<Index>& rows) {
  return Pipeline(calibration, {}).WithHalos(rows);
}

RawRows ReadRawRows(const Calibration& calibration, const std::vector<Index>& rows) {
  RawRows read;
  if (rows.empty()) return read;
  for (const Index row : rows) read[row] = {};
  ForEachRowOf(calibration.flats, rows, [&](Index row, const Image& frames) {
    AverageFlats(calibration, frames, read.at(row));
  });
  ForEachRowOf(calibration.darks, rows, [&](Index row, const Image& frames) {
    read.at(row).dark = calibration.corrects() ? MeanOfDarks(frames).values : MeanFrame(frames);
  });
  Stack values = ReadRows(*calibration.raw.projections, rows);
  for (size_t i = 0; i < rows.size(); ++i) read[rows[i]].values = std::move(values[i]);
  return read;
}

std::vector<DetectorRow> MendRows(const Calibration& calibration, const std::vector<Index>& rows,
                                  const RawRows& read, const FrameStage* end) {
  const Pipeline pipeline(calibration, {.end = end});
  std::vector<Index> unread = pipeline.WithHalos(rows);
  std::vector<DetectorRow> all(unread.size());
  for (size_t i = 0; i < all.size(); ++i) all[i].number = unread[i];
  std::erase_if(unread, [&](Index row) { return read.contains(row); });
  RawRows own = ReadRawRows(calibration, unread);
  pipeline.Run(
      all,
      [&](DetectorRow& row) {
        row.raw = &(own.contains(row.number) ? own : read).at(row.number);
        static_cast<Measurements&>(row) = FromValues(row.raw->values);
      },
      [&](DetectorRow& row) {
        row.raw = nullptr;
        if (own.contains(row.number)) own.at(row.number) = {};
      });
  std::vector<DetectorRow> wanted;
  wanted.reserve(rows.size());
  for (const Index row : rows)
    wanted.push_back(std::move(*std::ranges::lower_bound(all, row, {}, &DetectorRow::number)));
  return wanted;
}

DetectorRow MendSample(const Calibration& calibration, Index row, StageRange stages) {
  const Pipeline pipeline(calibration, stages);
  // Its neighbours were not kept. The sample of a helix is made from many rows, and has none.
  if (pipeline.halo() > 0 && !calibration.is_helix)
    return std::move(MendRows(calibration, {row}, calibration.samples, stages.end).front());
  const auto raw = calibration.samples.find(row);
  DetectorRow sample = {calibration.measured.at(row), row,
                        raw == calibration.samples.end() ? nullptr : &raw->second};
  pipeline.Run(
      {&sample, 1}, [](DetectorRow&) {}, [](DetectorRow&) {});
  return sample;
}

void MeasureSamples(Calibration& calibration, const FrameStage& end) {
  calibration.measured.clear();
  for (const auto& [row, raw] : calibration.samples)
    calibration.measured[row] =
        std::move(MendRows(calibration, {row}, calibration.samples, &end).front());
}

Scan ToScan(const Calibration& calibration, DetectorRow row) {
  Scan scan = {
      .geometry = calibration.geometry.On(calibration.geometry.grid().Padded(calibration.margin)),
      .sinogram = std::move(row.sinogram),
      .inverse_sigma = std::move(row.inverse_sigma),
      .noise = row.noise,
      .noise_is_estimated = calibration.estimates_noise(),
      .margin = calibration.margin,
      .spot_rays = row.spot_rays,
      .may_fit_detector = calibration.corrects_rays(),
      .spectrum = calibration.noise_spectrum};
  scan.geometry.center = calibration.CenterOfRow(calibration.upright_row.value_or(row.number));
  return scan;
}

double BytesToMend(const Calibration& calibration, Index rows) {
  constexpr Index kWorkSinograms = 32;  // Of the threads that mend rows.
  const Index read = std::min(rows + 2 * HaloOfStages(calibration), calibration.detector_rows());
  return sizeof(float) *
         static_cast<double>((3 * read + kWorkSinograms) * calibration.all_views.rays());
}

}  // namespace splitray
