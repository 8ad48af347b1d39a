// With lengths in pixels, the view at θ of an image with the transform X has the spectrum
//
//   P(f) = X(f cos θ, f sin θ) · sinc²(f·max(|cos θ|, |sin θ|)).
//
// The sinc² is the footprint of a pixel under Joseph's weights (ray_path.h). A view is taken to
// have a period T so long that no copy of the image's shadow reaches the detector. Then
//
//   view(t) = (1/T) Σ P(k/T)·exp(2πi·kt/T),   for |k/T| up to HighestFrequency.
//
// So A is a 2D FFT, an interpolation on to a spoke for each view, a gain, and an FFT of each spoke.
// Aᵀ is the transpose of each of those, in the other order.

#include "splitray/projectors/fourier/fourier_projector.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/core/scratch.h"
#include "splitray/projectors/fourier/image_spectrum.h"
#include "splitray/projectors/fourier/real_signals.h"

namespace splitray {
namespace {

// In bins.
Index ViewPeriod(const Geometry& geometry) {
  constexpr double kRinging = 4;  // Bins, beyond a shadow's edge.
  const double corner =
      geometry.grid().CornerRadius() + 1.5 * std::numbers::sqrt2 * geometry.pixel_size;
  const double shadow = corner / geometry.pitch;
  const double detector =
      std::max(geometry.center, static_cast<double>(geometry.bins - 1) - geometry.center);
  return Fft::FastLength(std::max(geometry.bins, std::lround(shadow + detector + kRinging)));
}

// Below this size, a slice takes a fraction of a second by any model.
constexpr Index kLeastLargeSize = 384;

// In cycles a pixel: all that the bins or the pixels can hold. Beyond 1, the footprint leaves next
// to nothing. A small slice gets all up to there, which is worth 1 dB on a sharp object. What is
// too fine for the bins is aliased, as it is in the direct model.
double HighestFrequency(const Geometry& geometry, FourierProjector::Band band) {
  const double of_bins = std::min(geometry.pixel_size / geometry.pitch / 2, 1.0);
  if (band == FourierProjector::Band::kOfBins) return of_bins;
  return geometry.grid().longer_side() < kLeastLargeSize ? 1 : std::max(of_bins, 0.5);
}

const Geometry& RequireParallel(const Geometry& geometry) {
  geometry.Validate();
  if (geometry.is_fan())
    throw InputError("--projector fourier serves parallel beams only; use --projector auto");
  return geometry;
}

}  // namespace

struct FourierProjector::Plan {
  Plan(const Geometry& geometry, Band band)
      : grid(geometry.grid()),
        bins(geometry.bins),
        spectrum(grid.rows, grid.columns, HighestFrequency(geometry, band)),
        fft(ViewPeriod(geometry)) {
    const double pitch = geometry.pitch / geometry.pixel_size;
    const double period = pitch * static_cast<double>(fft.length());
    constexpr double kRounding = 1e-6;
    points = static_cast<Index>(HighestFrequency(geometry, band) * period + kRounding) + 1;
    scale = static_cast<float>(geometry.pixel_size / period);

    const double cells = static_cast<double>(spectrum.period()) / period;
    // Of the pixel that is the transform's origin.
    const double x = grid.X(std::ceil(Middle(grid.columns))) / grid.voxel;
    const double y = grid.Y(std::ceil(Middle(grid.rows))) / grid.voxel;
    for (const double angle : geometry.angles) {
      // The grid has only v ≥ 0, so a spoke that points the other way is that of the opposite view.
      const double turned = Radians(std::remainder(angle, 360));
      const bool opposite = reversed.emplace_back(std::sin(turned) > 0);
      const double cos = opposite ? -std::cos(turned) : std::cos(turned);
      const double sin = -std::abs(std::sin(turned));
      const double center =
          opposite ? static_cast<double>(bins - 1) - geometry.center : geometry.center;
      spokes.push_back({ToFixed(cells * cos), ToFixed(-cells * sin)});
      gains.push_back({std::numbers::pi * std::max(std::abs(cos), -sin) / period,
                       -2 * std::numbers::pi * (center * pitch + x * cos + y * sin) / period});
    }
  }

  Index views() const { return std::ssize(spokes); }
  Index work_floats() const { return spectrum.grid().floats() + 2 * views() * points; }
  // Their values follow the grid's cells.
  Spokes SpokesIn(float* work) const { return {spokes, points, work + spectrum.grid().floats()}; }

  // `sign` is −1 for the transpose.
  void ApplyGains(Index first, Index count, double sign, RealSpectra& spectra) const {
    spectra.Filter(std::span(gains).subspan(first, count), sign, scale);
    if (2 * (points - 1) != fft.length()) return;
    // Half a cycle a bin is its own negative.
    Eigen::Map<Vector<float>>(spectra(points - 1, 0).re, 2 * Signals::kReal) *= 0.5F;
  }

  void ReverseOppositeViews(Index first, Index count, float* rays) const {
    for (Index i = 0; i < count; ++i) {
      if (reversed[first + i]) Eigen::Map<Vector<float>>(rays + i * bins, bins).reverseInPlace();
    }
  }

  Grid grid;
  Index bins;
  ImageSpectrum spectrum;
  Fft fft;       // Of a view.
  Index points;  // On a spoke.
  float scale;   // 1/T, and a pixel's length.
  std::vector<Spoke> spokes;
  std::vector<SpectralGain> gains;
  std::vector<bool> reversed;
  std::shared_ptr<ScratchPool> scratch = ScratchPool::Shared();
};

FourierProjector::FourierProjector(const Geometry& geometry, Band band)
    : plan_(std::make_unique<Plan>(RequireParallel(geometry), band)) {}

FourierProjector::~FourierProjector() = default;

// A small slice keeps the exact weights. With few rays, the image's FFT costs more than they do.
bool FourierProjector::Pays(const Geometry& geometry) {
  constexpr Index kLeastRaysPerLine = 48;
  const Grid grid = geometry.grid();
  const Index shorter = std::min(grid.columns, grid.rows);
  return !geometry.is_fan() && shorter >= kLeastLargeSize &&
         geometry.rays() * shorter >= kLeastRaysPerLine * Square(grid.longer_side());
}

double FourierProjector::WorkBytes(const Geometry& geometry) {
  return sizeof(float) *
         static_cast<double>(Plan(RequireParallel(geometry), Band::kWithAliases).work_floats());
}

Index FourierProjector::rows() const { return plan_->views() * plan_->bins; }
Index FourierProjector::cols() const { return plan_->grid.pixels(); }

void FourierProjector::Multiply(const Vector<float>& image, Vector<float>& sinogram) const {
  const Plan& plan = *plan_;
  const ScratchPool::Loan work(*plan.scratch, plan.work_floats());
  const Spokes spokes = plan.SpokesIn(work.data());
  plan.spectrum.Transform(image.data(), work.data());
  SampleSpokes(plan.spectrum.grid(), work.data(), spokes);
  ParallelBlocks(plan.views(), Signals::kReal, [&](Index first, Index count) {
    RealSpectra spectra(0, plan.points);
    spectra.Load({spokes.values + 2 * first * plan.points, 2 * plan.points, count});
    plan.ApplyGains(first, count, 1, spectra);
    Signals views(plan.fft.length());
    spectra.Merge(plan.fft, views);
    plan.fft.Transform(views);
    StoreInverse(plan.fft, views, {&sinogram[first * plan.bins], plan.bins, count, plan.bins});
    plan.ReverseOppositeViews(first, count, &sinogram[first * plan.bins]);
  });
}

void FourierProjector::MultiplyTranspose(const Vector<float>& sinogram,
                                         Vector<float>& image) const {
  const Plan& plan = *plan_;
  const ScratchPool::Loan work(*plan.scratch, plan.work_floats());
  const Spokes spokes = plan.SpokesIn(work.data());
  ParallelBlocks(plan.views(), Signals::kReal, [&](Index first, Index count) {
    Vector<float> rays = sinogram.segment(first * plan.bins, count * plan.bins);
    plan.ReverseOppositeViews(first, count, rays.data());
    Signals views(plan.fft.length());
    LoadSignals({rays.data(), plan.bins, count, plan.bins}, views);
    plan.fft.Transform(views);
    RealSpectra spectra(0, plan.points);
    spectra.Separate(plan.fft, views);
    plan.ApplyGains(first, count, -1, spectra);
    spectra.Store({spokes.values + 2 * first * plan.points, 2 * plan.points, count});
  });
  SpreadSpokes(plan.spectrum.grid(), spokes, work.data());
  plan.spectrum.TransformTranspose(work.data(), image.data());
}

}  // namespace splitray
