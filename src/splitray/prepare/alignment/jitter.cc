// Views that stray sideways, each by its own amount, as on a stage that shakes. A shift that is the
// same in all views only moves the axis, and one that goes as a sinusoid only moves the object, so
// neither is sought.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/alignment/axis.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/column_offsets.h"
#include "splitray/prepare/evidence.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

constexpr int kSlowHarmonics = 3;  // Which a fan, or beam hardening, adds to the centroids.

// The σ of the part that is new in each view.
double FastPart(const Series& values) { return RmsOf(Steps(values)) / std::numbers::sqrt2; }

// The variance of the difference between a view, moved back by whole bins, and the one before it.
double StepMismatch(const Image& views, Index view, Index shift, Index margin) {
  const Index count = views.cols - 2 * margin;
  const float* const moved = SpanOfRow(views, view).data() + margin + shift;
  const float* const before = SpanOfRow(views, view - 1).data() + margin;
  float sum = 0;
  float squares = 0;
#pragma omp simd reduction(+ : sum, squares)
  for (Index bin = 0; bin < count; ++bin) {
    sum += moved[bin] - before[bin];
    squares += Square(moved[bin] - before[bin]);
  }
  return squares - Square(double{sum}) / static_cast<double>(count);
}

Index WidestStep(Index bins) { return std::clamp<Index>(bins / 16, 2, 24); }

// Of smoothed views, so that the noise which interpolation removes does not count as a better
// match.
double Mismatch(const Image& sinogram) {
  const Image views = BlurredAlongRows(sinogram, kEdgeBins);
  double sum = 0;
  for (Index view = 1; view < views.rows; ++view)
    sum += StepMismatch(views, view, 0, WidestStep(views.cols));
  return sum;
}

// A view's centre of mass follows a sinusoid, if the whole shadow is on the detector. Gives nothing
// if it is not, and no shifts if they are within the noise.
std::optional<Series> ShiftsFromCentroids(const Image& views, const Series& angles, bool is_fan) {
  constexpr double kOverNoise = 2.5;  // Noise at the detector's ends moves a centroid by more.
  Series masses(views.rows);
  Series centroids(views.rows);
  Series borders(views.rows);
  ParallelFor(views.rows, [&](Index view) {
    const ViewMass mass = ViewMass::Of(SpanOfRow(views, view));
    masses[view] = mass.sum;
    centroids[view] = mass.centroid - Middle(views.cols);
    borders[view] = std::max(views(view, 0), views(view, views.cols - 1));
  });
  if (!(Quantile(masses, 0) > 0) || Quantile(borders, 0.75) > kShadowShare * PeakOf(views.values))
    return std::nullopt;

  // What unsettles a view's mass moves its centroid too, by its distance from the middle.
  const double noise = FastPart(WithoutHarmonics(masses, angles, kSlowHarmonics)) / MeanOf(masses) *
                       static_cast<double>(views.cols) / std::sqrt(12);
  const Series fast = WithoutHarmonics(centroids, angles, kSlowHarmonics);
  if (FastPart(fast) < std::max(kHarmlessShift, kOverNoise * noise)) return Series();
  const Series all = WithoutHarmonics(centroids, angles, 1);
  const bool only_jitter = !is_fan && RmsOf(all) < 1.5 * RmsOf(fast);
  return ToSeries((1 - Square(noise / FastPart(fast))) * AsArray(only_jitter ? all : fast));
}

// From the best match of each view with the one before. The object's own motion adds a smooth
// drift, which is taken out.
Series ShiftsFromNeighbours(const Image& sinogram, const Series& angles) {
  const Image views = BlurredAlongRows(sinogram, kEdgeBins);
  const Index widest = WidestStep(views.cols);
  Series shifts(views.rows);
  ParallelFor(views.rows - 1, [&](Index pair) {
    Series mismatch;
    for (Index shift = -widest; shift <= widest; ++shift)
      mismatch.push_back(StepMismatch(views, pair + 1, shift, widest));
    const auto best = std::min_element(mismatch.begin() + 1, mismatch.end() - 1);
    const double bend = best[-1] - 2 * best[0] + best[1];
    const double part = bend > 0 ? std::clamp((best[-1] - best[1]) / (2 * bend), -1.0, 1.0) : 0;
    shifts[pair + 1] = static_cast<double>(best - mismatch.begin() - widest) + part;
  });
  for (Index view = 1; view < views.rows; ++view) shifts[view] += shifts[view - 1];
  shifts = WithoutHarmonics(shifts, angles, kSlowHarmonics + 1);
  return FastPart(shifts) > kHarmlessShift ? shifts : Series();
}

double Lanczos(double offset, double lobes) {
  const double phase = std::numbers::pi * offset;
  return std::abs(offset) < 1e-9
             ? 1
             : lobes * std::sin(phase) * std::sin(phase / lobes) / Square(phase);
}

}  // namespace

void UndoShifts(const Series& shifts, Measurements& measured) {
  constexpr Index kLobes = 4;  // With fewer, a shift of half a bin visibly blurs.
  const Index bins = measured.sinogram.cols;
  ParallelFor(std::ssize(shifts), [&](Index view) {
    const auto whole = static_cast<Index>(std::floor(shifts[view]));
    Series taps;
    for (Index tap = 1 - kLobes; tap <= kLobes; ++tap)
      taps.push_back(Lanczos(static_cast<double>(whole + tap) - shifts[view], kLobes));
    const double gain = MeanOf(taps) * 2 * kLobes;
    const Vector<float> values = measured.sinogram.row(view);
    const Vector<float> weights = measured.inverse_sigma.row(view);
    for (Index bin = 0; bin < bins; ++bin) {
      double sum = 0;
      for (Index i = 0; i < 2 * kLobes; ++i)
        sum += taps[i] * values[std::clamp<Index>(bin + whole + 1 - kLobes + i, 0, bins - 1)];
      measured.sinogram(view, bin) = static_cast<float>(sum / gain);
      const Index nearest = bin + std::lround(shifts[view]);
      measured.inverse_sigma(view, bin) = nearest >= 0 && nearest < bins ? weights[nearest] : 0;
    }
  });
}

void AlignViews(Calibration& calibration) {
  const Geometry& geometry = calibration.all_views;
  if (!calibration.corrects_rays() || calibration.is_helix || geometry.bins < 2 * kLeastBins)
    return;
  const Measurements& clearest = calibration.measured.at(calibration.clearest_row);
  const std::vector<Index> views = LiveViewsByAngle(clearest.inverse_sigma, geometry.angles);
  if (std::ssize(views) < 2 * kLeastViews) return;

  // The mean of the sampled rows is a scan too, with less noise.
  Measurements mean = {Image(std::ssize(views), geometry.bins),
                       Image(std::ssize(views), geometry.bins, 1)};
  for (const auto& [row, measured] : calibration.measured) {
    for (Index i = 0; i < std::ssize(views); ++i)
      mean.sinogram.row(i) += measured.sinogram.row(views[i]);
  }
  const Series angles = Picked(geometry.angles, views);
  const std::optional<Series> by_centroids =
      ShiftsFromCentroids(mean.sinogram, angles, geometry.is_fan());
  const Series shifts = by_centroids ? *by_centroids : ShiftsFromNeighbours(mean.sinogram, angles);
  if (shifts.empty()) return;
  const double before = Mismatch(mean.sinogram);
  UndoShifts(shifts, mean);
  // Matching the views lowers their mismatch even with no jitter, so it must then fall further.
  if (!((by_centroids ? 1 : kPlainFactor) * Mismatch(mean.sinogram) < before)) return;

  calibration.view_shifts.resize(geometry.views());
  for (size_t i = 0; i < views.size(); ++i) calibration.view_shifts[views[i]] = shifts[i];
  calibration.Propose(
      {"jitter", RmsOf(shifts),
       fmt::format("the views stray sideways by {:.2g} bins (RMS), and are moved back",
                   RmsOf(shifts))},
      [](Calibration& undone) { undone.view_shifts.clear(); });
}

const FrameStage kJitterStage = {
    .applies = [](const Calibration& calibration) { return !calibration.view_shifts.empty(); },
    .mend_row = [](const Calibration& calibration,
                   DetectorRow& row) { UndoShifts(calibration.view_shifts, row); }};

}  // namespace splitray
