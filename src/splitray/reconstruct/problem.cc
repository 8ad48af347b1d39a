#include "splitray/reconstruct/problem.h"

#include <cmath>
#include <limits>

#include "splitray/core/resample.h"
#include "splitray/prepare/field_of_view.h"
#include "splitray/scan/angles.h"
#include "splitray/sets/intervals.h"
#include "splitray/sets/weighted_ball.h"

namespace splitray {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

// In units of the noise. Sums of squares of larger values would overflow single precision.
constexpr double kLargestValue = 1e12;

Vector<bool> SupportMask(const std::variant<Support, Image>& support, const Scan& scan) {
  const Index whole = scan.geometry.size;
  const Index size = scan.ImageSize();
  if (const auto* mask = std::get_if<Image>(&support)) {
    mask->RequireWhole();
    if (mask->rows != size || mask->cols != size) {
      throw InputError("--support is {0} x {1}, but the image is {2} x {2}; they must agree",
                       mask->rows, mask->cols, size);
    }
    if (!(mask->values.abs() > 0).any()) {
      throw InputError("--support is 0 everywhere; it must be nonzero where the object can be");
    }
    Vector<bool> inside = Vector<bool>::Zero(whole * whole);
    for (Index row = 0; row < size; ++row) {
      inside.segment((row + scan.margin) * whole + scan.margin, size) = mask->row(row).abs() > 0;
    }
    return inside;
  }
  if (std::get<Support>(support) == Support::kNone) return Vector<bool>::Ones(whole * whole);
  return CircleMask(whole, static_cast<double>(size) / 2);
}

std::optional<Outline> OutlineIfWanted(const Scan& scan, const ReconstructOptions& options) {
  const auto* support = std::get_if<Support>(&options.support);
  if (support == nullptr || *support != Support::kAuto) return std::nullopt;
  return Outline::Of(scan);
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

Image InNoiseUnits(const Scan& scan) {
  const double peak = Max(scan.sinogram.values.abs());
  if (peak > kLargestValue * scan.noise) {
    throw InputError(
        "--noise is {:g}, too small beside line integrals of up to {:g}; check its units",
        scan.noise, peak);
  }
  return {scan.sinogram.rows, scan.sinogram.cols,
          (scan.sinogram.values.cast<double>() / scan.noise).cast<float>()};
}

// The nearest float on the side of `toward`.
float RoundToward(double value, float toward) {
  const auto nearest = static_cast<float>(value);
  return (toward > 0 ? nearest < value : nearest > value) ? std::nextafter(nearest, toward)
                                                          : nearest;
}

}  // namespace

Problem::Problem(const Scan& scan, const Projector& projector, const ReconstructOptions& options)
    : geometry_(InPixelUnits(scan.geometry)),
      data_(InNoiseUnits(scan)),
      inverse_sigma_(scan.inverse_sigma.values),
      noise_is_estimated_(scan.noise_is_estimated),
      has_margin_(scan.margin > 0),
      live_rays_(static_cast<double>(std::max<Index>(scan.LiveRays(), 1))),
      image_unit_(scan.noise / projector.pixel_length()),
      shape_(options.tolerance_shape),
      min_(RoundToward(options.min.value_or(0), kInfinity)),
      max_(std::max(min_, RoundToward(options.max.value_or(kInfinity), -kInfinity))),
      outline_(OutlineIfWanted(scan, options)),
      C_(BoundsWithin(outline_ ? outline_->Mask(scan.geometry) : SupportMask(options.support, scan),
                      min_ / image_unit_, max_ / image_unit_)) {}

Problem Problem::Coarsened() const {
  constexpr double kMostPixelsBetweenViews = 2.5;  // At the rim.
  const Index size = geometry_.size / 2;
  const double apart = Radians(Coverage(geometry_.angles).step) * static_cast<double>(size) / 2;
  const std::vector<Index> ordered = InOrderOfAngle(geometry_.angles);
  const Index kept =
      2 * apart < kMostPixelsBetweenViews ? (geometry_.views() + 2) / 2 : geometry_.views();
  std::vector<Index> views(kept);  // The first and the last among them.
  for (Index i = 1; i < kept; ++i) views[i] = i * (geometry_.views() - 1) / (kept - 1);
  for (Index& view : views) view = ordered[view];

  Problem coarse = *this;
  const Index bins = CeilDiv(geometry_.bins, 2);
  Geometry& geometry = coarse.geometry_ = geometry_.WithViews(views).WithBins(bins);
  geometry.pixel_size = static_cast<double>(geometry_.size) / static_cast<double>(size);
  geometry.size = size;
  const auto longer = static_cast<float>(geometry.pixel_size);
  geometry = InPixelUnits(geometry);

  const Image inverse_sigma(data_.rows, data_.cols, inverse_sigma_);
  coarse.data_ = Resampled(SelectRows(data_, views), kept, bins);
  coarse.inverse_sigma_ = Resampled(SelectRows(inverse_sigma, views), kept, bins).values;
  coarse.live_rays_ = static_cast<double>(std::max<Index>((coarse.inverse_sigma_ > 0).count(), 1));
  coarse.image_unit_ /= longer;
  const auto coarsen = [&](const Vector<float>& bound) -> Vector<float> {
    return longer * Resampled({geometry_.size, geometry_.size, bound}, size, size).values;
  };
  coarse.C_ = Box<float>(coarsen(C_.lower()), coarsen(C_.upper()));
  return coarse;
}

std::unique_ptr<ConvexSet<float>> Problem::Q(double tolerance) const {
  if (shape_ == ToleranceShape::kBox) {
    return std::make_unique<Intervals<float>>(data_.values, inverse_sigma_, tolerance);
  }
  return std::make_unique<WeightedBall<float>>(data_.values, inverse_sigma_,
                                               tolerance * std::sqrt(live_rays_));
}

double Problem::Residual(const Vector<float>& Ax) const {
  return shape_ == ToleranceShape::kBox ? Max(inverse_sigma_ * (Ax - data_.values).abs())
                                        : RmsResidual(Ax);
}

double Problem::RmsResidual(const Vector<float>& Ax) const {
  return Norm(inverse_sigma_ * (Ax - data_.values)) / std::sqrt(live_rays_);
}

// n Gaussian values have an RMS of 1, and a largest size of about √(2 ln 2n).
double Problem::NoiseResidual() const {
  return shape_ == ToleranceShape::kBox ? std::sqrt(2 * std::log(2 * live_rays_)) : 1;
}

Vector<float> Problem::Fbp(FbpFilter filter) const {
  if (!has_margin_ || IsOffsetTurn(geometry_))
    return FilteredBackprojection(geometry_, data_, filter).values;
  Geometry wide = geometry_;
  const Image extended = ExtendViews(data_, wide);
  return FilteredBackprojection(wide, extended, filter).values;
}

Image Problem::ToImage(const Vector<float>& x) const {
  return {geometry_.size, geometry_.size, (x.cast<double>() * image_unit_).cast<float>()};
}

Image Problem::ToImageInC(const Vector<float>& x) const {
  Image image = ToImage(x);
  const auto outside_support = C_.lower() == 0 && C_.upper() == 0;
  Assign(image.values, outside_support.select(0, image.values.max(min_).min(max_)));
  return image;
}

}  // namespace splitray
