#include "splitray/prepare/object/shadow.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/statistics.h"

namespace splitray {
namespace {

// The bin coordinate of the rise, counted along `values`. It must last, or it is a stray ray.
template <typename Values>
std::optional<double> FirstRise(const Values& values, double level) {
  constexpr Index kLasting = 3;
  for (Index bin = 0; bin + kLasting <= values.size(); ++bin) {
    if (values.segment(bin, kLasting).minCoeff() <= level) continue;
    if (bin == 0) break;
    return static_cast<double>(bin) - (values[bin] - level) / (values[bin] - values[bin - 1]);
  }
  return std::nullopt;
}

}  // namespace

ShadowLevels::ShadowLevels(const Scan& scan) : peak(Quantile(scan.sinogram.values, 0.999)) {
  constexpr double kMostAir = 0.1;  // Of the peak. A brighter border is in the object's shadow.
  const Image& sinogram = scan.sinogram;
  const Index width = std::clamp<Index>(sinogram.cols / 64, 1, 8);
  std::vector<float> border;
  for (Index view = 0; view < sinogram.rows; ++view) {
    for (Index bin = 0; bin < width; ++bin) {
      border.insert(border.end(), {sinogram(view, bin), sinogram(view, sinogram.cols - 1 - bin)});
    }
  }
  std::erase_if(border, [&](float value) { return std::abs(value) > kMostAir * peak; });
  air = Median(border);
  for (float& value : border) value = std::abs(value - static_cast<float>(air));
  air_noise = border.empty() ? scan.noise : kSigmaPerMedianDeviation * Median(std::move(border));
}

double ShadowLevels::Faintest() const { return std::max(At(0.02), air + 3 * air_noise); }

std::vector<Ray> ShadowEdges(const Scan& scan, double level) {
  const Geometry& geometry = scan.geometry;
  std::vector<Ray> edges;
  for (Index view = 0; view < geometry.views(); ++view) {
    if (const auto bin = FirstRise(scan.sinogram.row(view), level)) {
      const Ray ray = geometry.RayAt(view, *bin);
      edges.push_back({-ray.normal_x, -ray.normal_y, -ray.distance});
    }
    if (const auto bin = FirstRise(scan.sinogram.row(view).reverse(), level)) {
      edges.push_back(geometry.RayAt(view, static_cast<double>(geometry.bins - 1) - *bin));
    }
  }
  return edges;
}

}  // namespace splitray
