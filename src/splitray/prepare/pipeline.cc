#include "splitray/prepare/pipeline.h"

#include <set>

#include "splitray/core/parallel.h"
#include "splitray/prepare/calibration.h"

namespace splitray {

Pipeline::Pipeline(const Calibration& calibration, StageRange range)
    : calibration_(calibration), legs_(1) {
  const auto* stage = range.first ? std::ranges::find(kFrameStages, range.first) : kFrameStages;
  for (; stage != std::ranges::find(kFrameStages, range.end); ++stage) {
    if ((*stage)->reshape || !(*stage)->applies(calibration)) continue;
    halo_ += (*stage)->halo(calibration);
    if ((*stage)->mend_row) {
      legs_.back().of_rows.push_back(*stage);
    } else {
      legs_.back().of_frames = *stage;
      legs_.emplace_back();
    }
  }
}

std::vector<Index> Pipeline::WithHalos(const std::vector<Index>& rows) const {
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

void Pipeline::MendRow(const Leg& leg, DetectorRow& row) const {
  for (const FrameStage* stage : leg.of_rows) stage->mend_row(calibration_, row);
}

void Pipeline::MendFrames(const Leg& leg, std::span<DetectorRow> rows, Index first_view) const {
  for (size_t top = 0, bottom = 1; top < rows.size(); ++bottom) {
    if (bottom < rows.size() && rows[bottom].number == rows[bottom - 1].number + 1) continue;
    MendBand(*leg.of_frames, rows.subspan(top, bottom - top), first_view);
    top = bottom;
  }
}

void Pipeline::Run(std::span<DetectorRow> rows, const Hook& begin, const Hook& finish) const {
  const Leg* last_of_rows = &legs_.front();
  for (const Leg& leg : legs_) last_of_rows = leg.of_rows.empty() ? last_of_rows : &leg;
  for (const Leg& leg : legs_) {
    ParallelFor(std::ssize(rows), [&](Index i) {
      if (&leg == &legs_.front()) begin(rows[i]);
      MendRow(leg, rows[i]);
      if (&leg == last_of_rows) finish(rows[i]);
    });
    if (leg.of_frames) MendFrames(leg, rows);
  }
}

void Pipeline::MendBand(const FrameStage& stage, std::span<DetectorRow> band,
                        Index first_view) const {
  const Image& some = band.front().sinogram;
  ParallelFor(some.rows, [&](Index view) {
    FrameBand frame = {first_view + view,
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

}  // namespace splitray
