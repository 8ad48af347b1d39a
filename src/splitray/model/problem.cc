#include "splitray/model/problem.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "splitray/core/statistics.h"
#include "splitray/prepare/object/solid_rays.h"
#include "splitray/projectors/ramp_metric.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

// In units of the noise. Sums of squares of larger values would overflow single precision.
constexpr double kLargestValue = 1e12;

Vector<bool> SupportMask(const std::variant<Support, Image>& support, const Scan& scan) {
  const Grid whole = scan.geometry.grid();
  const Grid image = scan.ImageGrid();
  if (const auto* mask = std::get_if<Image>(&support)) {
    mask->RequireWhole();
    if (mask->rows != image.rows || mask->cols != image.columns) {
      throw InputError("--support is {} x {}, but the image is {} x {}; they must agree",
                       mask->rows, mask->cols, image.rows, image.columns);
    }
    if (!(mask->values.abs() > 0).any()) {
      throw InputError("--support is 0 everywhere; it must be nonzero where the object can be");
    }
    Vector<bool> inside = Vector<bool>::Zero(whole.pixels());
    for (Index row = 0; row < image.rows; ++row) {
      inside.segment((row + scan.margin.rows) * whole.columns + scan.margin.columns,
                     image.columns) = mask->row(row).abs() > 0;
    }
    return inside;
  }
  if (std::get<Support>(support) == Support::kNone) return Vector<bool>::Ones(whole.pixels());
  return whole.Circle(image.ObjectRadius());
}

std::vector<std::optional<Outline>> OutlinesIfWanted(std::span<const Scan> scans, Index slices,
                                                     const ReconstructOptions& options) {
  std::vector<std::optional<Outline>> outlines(slices);
  const auto* support = std::get_if<Support>(&options.support);
  if (support == nullptr || *support != Support::kAuto) return outlines;
  for (Index i = 0; i < slices; ++i) outlines[i] = Outline::Of(scans[i]);
  return outlines;
}

Vector<bool> SupportOfBlock(std::span<const Scan> scans,
                            const std::vector<std::optional<Outline>>& outlines,
                            const ReconstructOptions& options) {
  const Index pixels = scans.front().geometry.pixels();
  const Vector<bool> stated = SupportMask(options.support, scans.front());
  Vector<bool> inside(std::ssize(outlines) * pixels);
  for (Index i = 0; i < std::ssize(outlines); ++i) {
    inside.segment(i * pixels, pixels) =
        outlines[i] ? outlines[i]->Mask(scans[i].geometry.grid()) : stated;
  }
  return inside;
}

Box<float> BoundsWithin(const Vector<bool>& support, double lower, double upper) {
  if (lower > kLargestValue || upper < -kLargestValue) {
    throw InputError("--min and --max lie far from any image of this scan; check their units");
  }
  const auto bound = [&](double value) -> Vector<float> {
    Vector<float> values;
    Assign(values,
           support.select(Vector<float>::Constant(support.size(), static_cast<float>(value)), 0));
    return values;
  };
  return {bound(lower), bound(upper)};
}

// The block's unit of data.
double TypicalNoise(std::span<const Scan> scans) {
  std::vector<double> noises;
  for (const Scan& scan : scans) noises.push_back(scan.noise);
  return Median(std::move(noises));
}

Observations InNoiseUnits(std::span<const Scan> scans, double unit) {
  const Geometry& geometry = scans.front().geometry;
  const Index rays = geometry.rays();
  Observations observations = {Image::Unset(std::ssize(scans) * geometry.views(), geometry.bins),
                               Vector<float>(std::ssize(scans) * rays), std::ssize(scans),
                               Vector<float>(std::ssize(scans) * scans.front().trust.size())};
  for (Index first = 0; const Scan& scan : scans) {
    const double peak = Max(scan.sinogram.values.abs());
    if (peak > kLargestValue * unit) {
      throw InputError(
          "--noise is {:g}, too small beside line integrals of up to {:g}; check its units", unit,
          peak);
    }
    const auto relative_weight = static_cast<float>(unit / scan.noise);
    ParallelBlocks(rays, kVectorBlock, [&](Index begin, Index count) {
      observations.b.values.segment(first + begin, count) =
          (scan.sinogram.values.segment(begin, count).cast<double>() / unit).cast<float>();
      observations.inverse_sigma.segment(first + begin, count) =
          relative_weight * scan.inverse_sigma.values.segment(begin, count);
      if (scan.trust.size() > 0)
        observations.trust.segment(first + begin, count) = scan.trust.segment(begin, count);
    });
    first += rays;
  }
  return observations;
}

// The nearest float on the side of `toward`.
float RoundToward(double value, float toward) {
  const auto nearest = static_cast<float>(value);
  return (toward > 0 ? nearest < value : nearest > value) ? std::nextafter(nearest, toward)
                                                          : nearest;
}

}  // namespace

Problem::Problem(std::span<const Scan> scans, ModelPtr model, const ReconstructOptions& options,
                 std::optional<double> noise)
    : model_(std::move(model)),
      data_kind_(&KindOf(options.tolerance_shape)),
      data_(data_kind_->make(InNoiseUnits(scans, noise.value_or(TypicalNoise(scans))), geometry())),
      spectrum_(scans.front().spectrum),
      has_margin_(scans.front().margin.any()),
      may_fit_detector_(scans.front().may_fit_detector),
      has_spots_(std::any_of(scans.begin(), scans.end(),
                             [](const Scan& scan) { return scan.spot_rays > 0; })),
      image_unit_(noise.value_or(TypicalNoise(scans)) / model_->pixel_length()),
      min_(RoundToward(options.min.value_or(0), kInfinity)),
      max_(std::max(min_, RoundToward(options.max.value_or(kInfinity), -kInfinity))),
      outlines_(OutlinesIfWanted(scans, grid().slices, options)),
      C_(BoundsWithin(SupportOfBlock(scans, outlines_, options), min_ / image_unit_,
                      max_ / image_unit_)) {
  if (options.two_level.value_or(false) && !options.tolerance && min_ == 0 && std::isfinite(max_) &&
      !Coverage(geometry().angles).missing.empty())
    HoldRimsSolid(scans);
}

// Where no view grazes an outline, flattening it costs the data nothing, and shortens it.
void Problem::HoldRimsSolid(std::span<const Scan> scans) {
  constexpr float kLeastShare = 0.99F;  // Of the upper bound, which is an estimate.
  const Index pixels = geometry().pixels();
  Vector<float> lower = C_.lower();
  for (Index i = 0; i < std::ssize(outlines_); ++i) {
    if (!outlines_[i] || !outlines_[i]->is_fitted()) continue;
    lower.segment(i * pixels, pixels) =
        SolidRim(scans[i]).select(kLeastShare * C_.upper().segment(i * pixels, pixels), 0);
  }
  C_ = Box<float>(std::move(lower), C_.upper());
}

std::optional<Problem> Problem::Coarsened() const {
  const std::optional<Coarsening> coarsening = model_->Coarsened();
  if (!coarsening) return std::nullopt;
  const auto longer = static_cast<float>(coarsening->model->pixel_length());
  const auto coarsen_rays = [&](const Vector<float>& rays) {
    Stack rows = Unjoined(rays, layout().views, layout().bins);
    for (Image& row : rows) row = coarsening->geometry.Rays(row);
    return Joined(rows);
  };
  // Values are for a pixel's length, so they grow with it.
  const auto coarsen_bound = [&](const Vector<float>& bound) -> Vector<float> {
    return longer * ResampledSlices(bound, grid(), coarsening->model->grid());
  };
  Problem coarse = *this;
  coarse.model_ = coarsening->model;
  coarse.data_ = data_kind_->make({coarsen_rays(data_->b().values),
                                   coarsen_rays(data_->inverse_sigma()).values, data_->slices()},
                                  coarse.geometry());
  coarse.image_unit_ /= longer;
  coarse.C_ = Box<float>(coarsen_bound(C_.lower()), coarsen_bound(C_.upper()));
  return coarse;
}

PrimalDualState Problem::MovedFrom(const Problem& other, PrimalDualState state) const {
  // Values are for a pixel's length, so they shrink with it.
  const auto scale = static_cast<float>(other.image_unit_ / image_unit_);
  PrimalDualState moved = {
      ResampledSlices(scale * state.image, other.grid(), grid(), /*smoothly=*/true)};
  C_.Project(moved.image);
  if (other.angles() == angles() && other.layout().rays() == layout().rays()) {
    moved.u = std::move(state.u);
    moved.w = std::move(state.w);
  }
  return moved;
}

PriorDomain Problem::domain() const {
  const double rays = model_->relative_sampling() * static_cast<double>(layout().views);
  return {grid(),        C_,
          angles(),      rays / ray_spacing(),
          ray_spacing(), ViewDensity(geometry()),
          spectrum_,     model_->seen_slices()};
}

void Problem::SetGuess(Vector<float> image) {
  guess_ = std::move(image);
  Assign(guess_, guess_ / static_cast<float>(image_unit_));
}

Vector<float> Problem::TakeStart(FbpFilter filter) {
  if (guess_.size() == 0) return DirectInverse(filter);
  Vector<float> x = std::exchange(guess_, {});
  if (!model_->has_direct_inverse()) return x;
  Image rest = data_->b();
  Assign(rest.values, rest.values - model_->A() * x);
  Assign(x, x + model_->DirectInverse(rest, filter, /*truncated=*/false));
  return x;
}

Image Problem::ToImage(const Vector<float>& x, Index slice) const {
  const Grid block = grid();
  const auto values = x.segment(slice * block.pixels(), block.pixels());
  Image image = Image::Unset(block.rows, block.columns);
  Assign(image.values, (values.cast<double>() * image_unit_).cast<float>());
  return image;
}

Image Problem::WithinC(Image image, Index slice, const Rectangle& area) const {
  const Grid block = grid();
  ParallelBlocks(image.rows, CeilDiv(kVectorBlock, image.cols), [&](Index first, Index count) {
    for (Index row = first; row < first + count; ++row) {
      const Index start =
          (slice * block.rows + area.rows.begin + row) * block.columns + area.columns.begin;
      const auto outside_support =
          C_.lower().segment(start, image.cols) == 0 && C_.upper().segment(start, image.cols) == 0;
      image.row(row) = outside_support.select(0, image.row(row).max(min_).min(max_));
    }
  });
  return image;
}

}  // namespace splitray
