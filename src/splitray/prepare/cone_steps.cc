// The steps of calibration that only a cone needs, but for the check of its rotation.

#include <algorithm>
#include <cmath>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/prepare/rows.h"

namespace splitray {
namespace {

// Where the samples' most massive ray meets the axis, moved inward until a whole turn passes it.
double HeightOfMatter(const Calibration& calibration, const ConeGeometry& cone) {
  std::pair<double, double> most = {0, 0};  // The mass, and its height.
  double highest_source = 0;
  for (Index view = 0; view < cone.fan.views(); ++view) {
    highest_source = std::max(highest_source, cone.SourceHeight(view));
    for (const auto& [row, measured] : calibration.measured) {
      const double above_source =
          cone.RowHeight(static_cast<double>(row)) / cone.fan.magnification();
      most = std::max(most,
                      {measured.sinogram.row(view).sum(), cone.SourceHeight(view) + above_source});
    }
  }
  const double offset = cone.RowHeight(Middle(cone.rows)) / cone.fan.magnification();
  const double reach = std::max(highest_source - std::abs(cone.helix_pitch) / 2, 0.0);
  return std::clamp(most.second, offset - reach, offset + reach);
}

// For each row, the views of one turn in which it meets the axis at this height.
std::map<Index, std::vector<Index>> ViewsByRow(const ConeGeometry& cone, double height) {
  const double rows_per_turn =
      std::abs(cone.helix_pitch) * cone.fan.magnification() / cone.row_pitch;
  std::map<Index, std::vector<Index>> views;
  for (Index view = 0; view < cone.fan.views(); ++view) {
    const double row = cone.center_row + (height - cone.SourceHeight(view)) *
                                             cone.fan.magnification() / cone.row_pitch;
    if (std::abs(row - Middle(cone.rows)) <= rows_per_turn / 2 &&
        cone.all_rows().Holds(std::lround(row)))
      views[std::lround(row)].push_back(view);
  }
  return views;
}

void WarnOfUnseenSlices(Calibration& calibration) {
  const ConeGeometry& cone = *calibration.cone;
  const IndexRange seen = cone.SlicesCrossedBy(cone.all_rows(), /*radius=*/0);
  const auto unseen =
      std::ranges::count_if(calibration.slices, [&](Index slice) { return !seen.Holds(slice); });
  if (seen.end <= 0 || seen.begin >= cone.depth) {
    throw InputError(
        "the detector sees none of the {} slices, which lie about the source's plane; check "
        "--center-row, or raise --depth",
        cone.depth);
  }
  if (unseen > 1) {
    calibration.notes.push_back(
        fmt::format("the detector sees slices {} to {} at the axis, so {} of those in use are "
                    "guessed or blank; "
                    "--slices {}:{} leaves them out",
                    std::max<Index>(seen.begin, 0), std::min(seen.end, cone.depth) - 1, unseen,
                    std::max<Index>(seen.begin, 0), std::min(seen.end, cone.depth)));
  }
  const double degrees_seeing = cone.ShareOfViewsSeeingSlice() * SpanOf(cone.fan.angles);
  if (cone.ShareOfViewsSeeingSlice() < 1 && degrees_seeing < 180) {
    calibration.notes.push_back(fmt::format(
        "the helix is so steep that a slice is seen over only {:.3g} degrees; check the unit of "
        "--helix-pitch",
        degrees_seeing));
  }
}

}  // namespace

void RebinHelix(Calibration& calibration) {
  constexpr size_t kRowsAtOnce = 8;
  if (!calibration.is_helix()) return;
  if (std::holds_alternative<ScanOptions::Fitted>(calibration.options.beam_hardening)) {
    throw InputError(
        "--beam-hardening auto needs views that all see the same matter, and a helix has none; "
        "give "
        "the coefficients");
  }
  const ConeGeometry cone = calibration.ConeSoFar();
  const auto views_by_row = ViewsByRow(cone, HeightOfMatter(calibration, cone));
  if (views_by_row.empty()) return;
  Measurements slice = {Image(cone.fan.views(), cone.fan.bins),
                        Image(cone.fan.views(), cone.fan.bins)};
  for (auto next = views_by_row.begin(); next != views_by_row.end();) {
    std::vector<Index> rows;
    for (; next != views_by_row.end() && rows.size() < kRowsAtOnce; ++next)
      rows.push_back(next->first);
    const std::vector<RawRow> raw = ReadRawRows(calibration, rows);
    ParallelFor(std::ssize(rows), [&](Index i) {
      const Measurements measured = MeasureRow(calibration, raw[i]);
      for (const Index view : views_by_row.at(rows[i])) {
        slice.sinogram.row(view) = measured.sinogram.row(view);
        slice.inverse_sigma.row(view) = measured.inverse_sigma.row(view);
      }
    });
  }
  FillMaskedRays(slice);
  calibration.measured = {{MiddleIndex(cone.rows), std::move(slice)}};
}

void DropViewsOutsideTurn(Calibration& calibration) {
  if (!calibration.is_helix()) return;
  Scan& sample = calibration.sample;
  const std::vector<Index> live =
      LiveViewsByAngle({sample.sinogram, sample.inverse_sigma}, sample.geometry.angles);
  if (!live.empty()) sample = sample.WithViews(live);
}

void PlaceCone(Calibration& calibration) {
  if (!calibration.is_cone()) return;
  ConeGeometry& cone = calibration.cone.emplace(calibration.ConeSoFar());
  cone.fan = calibration.geometry;
  cone.fan.center = CenterOfRow(calibration, cone.center_row);
  calibration.slices = calibration.options.slices.Select("--slices", cone.depth);
  WarnOfUnseenSlices(calibration);
}

}  // namespace splitray
