#include "splitray/prepare/detector/slits.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "splitray/core/statistics.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/flat_field.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

constexpr double kUnlit = 0.02;  // Of the full beam. Scatter puts so much behind a slit.
constexpr Index kAirBins = 5;    // Enough to show that they are level.

double FullBeam(const Series& beam) { return Quantile(beam, 0.9); }

// How many of the first bins are unlit. A slit has a sharp edge. A beam that only fades toward the
// end still measures, for as long as it lasts.
Index UnlitAtStart(const Series& beam) {
  const Index bins = std::ssize(beam);
  const Index widest_edge = std::max<Index>(6, bins / 32);
  const double full = FullBeam(beam);
  const auto first_lit = [&](double share) {
    Index bin = 0;  // Two in a row, since a hot pixel may lie behind the slit.
    while (bin + 1 < bins && std::min(beam[bin], beam[bin + 1]) < share * full) ++bin;
    return bin;
  };
  if (!(full > 0) || first_lit(0.5) + 1 >= bins) return 0;
  const Index shaded = first_lit(kRemnant);
  const bool sharp = shaded > 1 && first_lit(0.5) - shaded <= widest_edge;
  const Index unlit = first_lit(sharp ? 0.5 : kUnlit);
  return unlit > 1 ? unlit : 0;  // One is a dead column.
}

// And the whole of a row that is behind a slit.
void MaskUnlitBins(const Calibration& calibration, DetectorRow& measured) {
  const RawRow& raw = *measured.raw;
  const Index bins = raw.values.cols;
  LitBins lit = calibration.lit_bins.value_or(LitBins{0, bins});
  if (calibration.flats) {
    const Series beam = BeamOf(calibration, raw);
    const bool only_noise =
        FullBeam(beam) < kUnlit * calibration.brightest_beam && Quantile(beam, 0.25) <= 0;
    lit = only_noise ? LitBins{0, 0} : LitBins::OfBeam(beam);
  }
  for (Index view = 0; view < raw.values.rows; ++view) {
    float* const weights = &measured.inverse_sigma(view, 0);
    std::fill(weights, weights + lit.first, 0.0F);
    std::fill(weights + lit.end, weights + bins, 0.0F);
  }
}

}  // namespace

LitBins LitBins::OfBeam(const Series& beam) {
  return {UnlitAtStart(beam), std::ssize(beam) - UnlitAtStart({beam.rbegin(), beam.rend()})};
}

std::optional<LitBins> LitBins::IfCounts(const Image& counts) {
  for (const float value : SpanOfRow(counts, 0)) {
    if (!(value >= 0 && value == std::floor(value))) return std::nullopt;
  }
  const Vector<float> means = MeanFrame(counts);
  if (!means.allFinite()) return std::nullopt;
  LitBins lit = OfBeam({means.begin(), means.end()});
  if (lit.count() == counts.cols || lit.count() < 4 * (kEdgeBins + kAirBins)) return std::nullopt;
  if (lit.first > 0) lit.first += kEdgeBins;
  if (lit.end < counts.cols) lit.end -= kEdgeBins;
  return LooksLikeCounts(lit.Crop(counts)) ? std::optional(lit) : std::nullopt;
}

std::optional<LitBins> LitBins::OfCounts(const Image& counts) {
  const std::optional<LitBins> lit = IfCounts(counts);
  // The line integrals of a tube fall faster inside its rim.
  const auto is_air = [&](Index start) {
    const Vector<float> air = MeanFrame(counts).segment(start, kAirBins);
    return air.maxCoeff() - air.minCoeff() < kShadowShare * air.mean();
  };
  return lit && is_air(lit->first) && is_air(lit->end - kAirBins) ? lit : std::nullopt;
}

Image LitBins::Crop(const Image& image) const {
  Image cropped(image.rows, count());
  for (Index row = 0; row < image.rows; ++row)
    std::copy_n(SpanOfRow(image, row).begin() + first, count(), &cropped(row, 0));
  return cropped;
}

void FindSlits(Calibration& calibration) {
  if (!calibration.corrects_rays()) return;
  const Index bins = calibration.all_views.bins;
  LitBins lit = calibration.lit_bins.value_or(LitBins{0, bins});
  for (const auto& [row, raw] : calibration.samples) {
    if (!calibration.flats) break;
    const Series beam = BeamOf(calibration, raw);
    if (FullBeam(beam) <= calibration.brightest_beam) continue;
    calibration.brightest_beam = FullBeam(beam);
    lit = LitBins::OfBeam(beam);
  }
  if (lit.count() == bins) return;
  calibration.Record(
      {"slits", static_cast<double>(bins - lit.count()),
       fmt::format("the beam lights only bins {} to {}, as between slits, and the "
                   "other {} are masked",
                   calibration.window.bins.begin + lit.first * calibration.window.bin_factor,
                   calibration.window.bins.begin + lit.end * calibration.window.bin_factor - 1,
                   (bins - lit.count()) * calibration.window.bin_factor)});
}

const FrameStage kSlitsStage = {
    .applies = [](const Calibration& calibration) { return calibration.corrects_rays(); },
    .mend_row = MaskUnlitBins};

}  // namespace splitray
