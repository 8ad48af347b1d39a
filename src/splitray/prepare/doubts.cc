#include "splitray/prepare/doubts.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// Which bins the object plainly shadows, on average over the views.
Vector<bool> ShadowedBins(const Scan& scan) {
  constexpr double kShareOfPeak = 0.1;
  constexpr double kSigmas = 5;
  const Image& sinogram = scan.sinogram;
  const Vector<double> means =
      sinogram.values.reshaped(sinogram.cols, sinogram.rows).cast<double>().rowwise().mean();
  const double noise = scan.noise / std::sqrt(static_cast<double>(sinogram.rows));
  return means > std::max(kShareOfPeak * means.maxCoeff(), kSigmas * noise);
}

}  // namespace

std::vector<std::string> DoubtsAboutAngles(const std::vector<double>& angles) {
  constexpr size_t kLeastViews = 8;
  constexpr double kTurnInRadians = 6.3;
  const auto [lowest, highest] = std::ranges::minmax(angles);
  if (angles.size() < kLeastViews || highest - lowest > kTurnInRadians) return {};
  return {
      fmt::format("the {} views span only {:.3g} degrees; if the angles are radians, give them by "
                  "--angles with --angle-unit rad",
                  angles.size(), highest - lowest)};
}

std::vector<std::string> DoubtsAboutShadow(const Scan& scan) {
  const Geometry& geometry = scan.geometry;
  const Vector<bool> shadowed = ShadowedBins(scan);
  const Vector<double> distances = Vector<double>::NullaryExpr(geometry.bins, [&](Index bin) {
    return std::abs(geometry.DistanceAt(static_cast<double>(bin)));
  });
  const double width = 2 * shadowed.select(distances, 0).maxCoeff() / geometry.pixel_size;
  const bool left = shadowed[0];
  const bool right = shadowed[geometry.bins - 1];

  std::vector<std::string> doubts;
  // Over a full turn, what one edge cuts off is seen at the other.
  if (IsFullTurn(geometry.angles) ? left && right : left || right) {
    doubts.emplace_back(
        "the shadow reaches the detector's edge, so the values may be off; a larger --size "
        "gives the unseen part of the object room");
  } else if (width > static_cast<double>(geometry.size) + 1) {
    doubts.push_back(
        fmt::format("the object is wider than the image, which spoils every method but fbp; use "
                    "--size {:.0f} or more, and crop afterwards",
                    std::ceil(1.1 * width)));
  }
  return doubts;
}

}  // namespace splitray
