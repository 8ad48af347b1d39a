#pragma once

#include <cstdint>
#include <vector>

#include "splitray/scan/geometry.h"

namespace splitray {

inline constexpr int kMaxLanes = 16;
inline constexpr Index kBandLines = 32;

// A bundle's crossings have this many fractional bits. The low 32 bits of one then place it within
// a window of kMaxLanes pixels.
inline constexpr int kCrossingBits = 28;
inline constexpr std::int64_t kCrossingOne = std::int64_t{1} << kCrossingBits;

// Neighbouring rays of a fan's view that all step through the image by rows, or all by columns.
// They are numbered in the order in which they cross the lines.
struct RayBundle {
  Index rays() const { return std::ssize(starts); }
  std::int64_t Crossing(Index ray, Index line) const { return starts[ray] + line * slopes[ray]; }
  // Its index in a sinogram.
  Index SinogramIndex(Index ray) const { return first_index + ray * index_step; }

  bool by_columns = false;
  Index first_index = 0;
  Index index_step = 1;
  double source_line = 0;  // The source's coordinate across the lines.
  // The lines that lie in front of the source.
  Index first_line = 0;
  Index end_line = 0;
  // The most by which one gap between rays exceeds a neighbouring gap, as a fraction.
  float unevenness = 0;

  std::vector<std::int64_t> starts;
  std::vector<float> lengths;  // As RayPath's.
  // These run on for kMaxLanes entries, so that a vector may be loaded at any ray.
  std::vector<std::int32_t> slopes;
  std::vector<std::int32_t> low_starts;
};

// The rays of a bundle that touch the image in some consecutive lines.
struct BundleBand {
  // Keeps those of the lines that lie in front of the source.
  BundleBand(const RayBundle& whole, Index line_length, Index from_line, Index to_line);

  bool empty() const { return begin >= end; }

  const RayBundle& bundle;
  Index first_line;
  Index lines;
  Index begin = 0;
  Index end = 0;
};

// All the rays of a fan-beam geometry: from one to three bundles for each view, in order of view.
std::vector<RayBundle> BundleRays(const Geometry& geometry);

}  // namespace splitray
