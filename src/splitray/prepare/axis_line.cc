#include "splitray/prepare/axis_line.h"

#include <cmath>

#include "splitray/core/statistics.h"
#include "splitray/prepare/axis.h"
#include "splitray/prepare/faulty_rays.h"

namespace splitray {
namespace {

std::vector<double> Intercepts(const std::vector<AxisSample>& samples, double slope) {
  std::vector<double> intercepts;
  intercepts.reserve(samples.size());
  for (const auto& [row, center] : samples) intercepts.push_back(center - slope * row);
  return intercepts;
}

// Theil and Sen's.
double PlainSlope(const std::vector<AxisSample>& samples) {
  constexpr double kLeastShift = 0.4;
  constexpr double kLeastOverScatter = 6;
  if (samples.size() < 3) return 0;
  std::vector<double> slopes;
  for (size_t i = 0; i < samples.size(); ++i) {
    for (size_t j = 0; j < i; ++j)
      slopes.push_back((samples[i].center - samples[j].center) / (samples[i].row - samples[j].row));
  }
  const double slope = Median(std::move(slopes));
  std::vector<double> misses = Intercepts(samples, slope);
  const double center = Median(misses);
  for (double& miss : misses) miss = std::abs(miss - center);
  const double shift = std::abs(slope * (samples.back().row - samples.front().row));
  return shift > std::max(kLeastShift, kLeastOverScatter * Quantile(std::move(misses), 0.75))
             ? slope
             : 0;
}

}  // namespace

// Faulty columns would mislead the estimate, but are told from centred features only by the axis.
std::optional<double> AxisOfRow(Measurements row, const Geometry& geometry) {
  MaskFaultyRays(row, std::nullopt);
  const std::optional<double> center = EstimateAxis(row.sinogram, geometry);
  const bool changed = MaskFaultyRays(row, center.value_or(Middle(geometry.bins)));
  return changed ? EstimateAxis(row.sinogram, geometry) : center;
}

AxisLine AxisLine::Through(const std::vector<AxisSample>& samples, std::optional<double> slope) {
  if (!slope) slope = PlainSlope(samples);
  return {Median(Intercepts(samples, *slope)), *slope};
}

}  // namespace splitray
