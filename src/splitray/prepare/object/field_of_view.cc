#include "splitray/prepare/object/field_of_view.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "splitray/prepare/calibration.h"
#include "splitray/prepare/input/line_integrals.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

constexpr double kSpareRoom = 1.04;

// A disc's shadow has p² = a − b·t², and ends at t² = a/b. This fits that to the outer bins.
double ExtrapolatedRadius(const Geometry& geometry, const Vector<double>& means, Index edge) {
  constexpr double kMostWidening = 2.5;
  const double reach = std::abs(geometry.DistanceAt(static_cast<double>(edge)));
  const Index count =
      std::clamp<Index>(geometry.bins / 6, std::min<Index>(2, geometry.bins), geometry.bins);
  const Index first = edge == 0 ? 0 : geometry.bins - count;
  const Vector<double> p2 = means.segment(first, count).square();
  const Vector<double> t2 = Vector<double>::NullaryExpr(
      count, [&](Index i) { return Square(geometry.DistanceAt(static_cast<double>(first + i))); });
  const double b = -((t2 - t2.mean()) * p2).sum() / (t2 - t2.mean()).square().sum();
  const double radius = b > 0 ? std::sqrt(t2.mean() + p2.mean() / b) : kMostWidening * reach;
  return std::clamp(radius, 1.1 * reach, kMostWidening * reach);
}

}  // namespace

ObjectExtent ObjectExtent::Of(const Scan& scan) {
  constexpr double kShareOfPeak = 0.1;
  constexpr double kSigmas = 5;
  const Geometry& geometry = scan.geometry;
  const Image& sinogram = scan.sinogram;
  const Vector<double> means = MeanFrame(sinogram).cast<double>();
  const double noise = scan.noise / std::sqrt(static_cast<double>(sinogram.rows));
  const Vector<bool> shadowed = means > std::max(kShareOfPeak * means.maxCoeff(), kSigmas * noise);

  ObjectExtent extent;
  for (Index bin = 0; bin < geometry.bins; ++bin) {
    if (shadowed[bin])
      extent.radius =
          std::max(extent.radius, std::abs(geometry.DistanceAt(static_cast<double>(bin))));
  }
  const Index last = geometry.bins - 1;
  // Over a full turn, what the nearer edge cuts off is seen at the other.
  const bool seen_beyond = IsFullTurn(geometry.angles);
  const Index farther = geometry.center > Middle(geometry.bins) ? 0 : last;
  for (const Index edge : {Index{0}, last}) {
    if (!shadowed[edge] || (seen_beyond && edge != farther) || geometry.bins < 8) continue;
    extent = {std::max(extent.radius, ExtrapolatedRadius(geometry, means, edge)), true};
  }
  return extent;
}

Index MarginFor(const Geometry& geometry, double radius) {
  const double half = static_cast<double>(geometry.size) / 2;
  if (radius / geometry.pixel_size <= half + 0.5) return 0;
  double wanted = std::min(kSpareRoom * radius / geometry.pixel_size,
                           static_cast<double>(kMaxImageSize) / 2 - 1);
  if (geometry.is_fan()) {  // The corners must stay clear of the source.
    wanted =
        std::min(wanted, geometry.source_to_axis / geometry.pixel_size / std::numbers::sqrt2 - 2);
  }
  return static_cast<Index>(std::max(std::ceil(wanted - half), 0.0));
}

Image ExtendViews(const Image& sinogram, Geometry& geometry) {
  const double radius = static_cast<double>(geometry.size) * geometry.pixel_size / 2;
  const auto added = [&](double bins) {
    return static_cast<Index>(
        std::clamp(std::ceil(bins), 0.0, static_cast<double>(kMaxBins - sinogram.cols) / 2));
  };
  const Index before = added(-geometry.BinAt(-radius));
  const Index after = added(geometry.BinAt(radius) - static_cast<double>(sinogram.cols - 1));
  geometry.bins += before + after;
  geometry.center += static_cast<double>(before);

  const auto chord = [&](Index bin) {
    return std::sqrt(std::max(
        Square(radius / kSpareRoom) - Square(geometry.DistanceAt(static_cast<double>(bin))), 0.0));
  };
  const auto nearest = [&](Index bin) {
    return std::clamp(bin, before, before + sinogram.cols - 1);
  };
  const Vector<float> fades = Vector<float>::NullaryExpr(geometry.bins, [&](Index bin) {
    return static_cast<float>(
        bin == nearest(bin) ? 1 : chord(bin) / std::max(chord(nearest(bin)), 1e-300));
  });
  Image wide(sinogram.rows, geometry.bins);
  for (Index view = 0; view < wide.rows; ++view) {
    for (Index bin = 0; bin < wide.cols; ++bin)
      wide(view, bin) = fades[bin] * sinogram(view, nearest(bin) - before);
  }
  return wide;
}

void FitGrid(Calibration& calibration) {
  const auto& [raw, options] = std::tie(calibration.raw, calibration.options);
  if (!options.needs_geometry) return;
  Geometry& geometry = calibration.geometry;
  if (!options.geometry.size && !raw.geometry.size && IsOffsetTurn(geometry)) {
    geometry.size += 2 * MarginFor(geometry, geometry.FieldRadius());
    calibration.notes.push_back(
        fmt::format("the axis is near the detector's edge over a full turn, so the image is {} "
                    "wide; --size sets it",
                    geometry.size));
  }
  // A simulated object lies within the grid that its file states.
  const double width = static_cast<double>(geometry.size) * geometry.pixel_size;
  const ArrayPtr truth = raw.TruthSlices();
  const bool holds_object = truth && width >= static_cast<double>(truth->shape()[2]) *
                                                  raw.geometry.pixel_size.value_or(1) * (1 - 1e-9);
  ObjectExtent extent = ObjectExtent::Of(calibration.sample);
  for (const auto& [row, other] : calibration.measured) {
    if (row == calibration.sample_row) continue;
    const ObjectExtent own =
        ObjectExtent::Of({calibration.all_views, other.sinogram, {}, calibration.sample.noise});
    if (own.radius > extent.radius) extent = own;
  }
  const Index margin =
      options.margin.value_or(holds_object ? 0 : MarginFor(geometry, extent.radius));
  if (margin > 0 && !options.margin) {
    calibration.notes.push_back(
        fmt::format("the object is wider than the {}, so it is solved on a grid of {} and "
                    "cropped{}; --margin sets that",
                    extent.cut_off ? "detector" : "image", geometry.size + 2 * margin,
                    extent.cut_off ? ", and its values are less sure" : ""));
  }
  calibration.margin = calibration.sample.margin = margin;
  calibration.sample.geometry.size = geometry.size + 2 * margin;
  calibration.sample.geometry.Validate();
}

}  // namespace splitray
