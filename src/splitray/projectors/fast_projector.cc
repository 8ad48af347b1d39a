#include "splitray/projectors/fast_projector.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "splitray/core/parallel.h"
#include "splitray/projectors/backprojection.h"
#include "splitray/projectors/fan_projector.h"
#include "splitray/projectors/kernels.h"
#include "splitray/projectors/padded_lines.h"
#include "splitray/projectors/ray_path.h"
#include "splitray/scan/geometry.h"

namespace splitray {
namespace {

// One view's rays, and their sums over the bands so far.
class ViewSums {
 public:
  ViewSums(const Geometry& geometry, const Kernels& kernels, Index view)
      : geometry_(geometry), kernels_(kernels), path_(TraceRay(geometry, view, 0)) {
    const double spacing = TraceRay(geometry, view, 1).start - path_.start;
    reversed_ = spacing < 0;
    if (reversed_) path_ = TraceRay(geometry, view, static_cast<double>(geometry.bins - 1));
    lattice_ = {ToFixed(path_.start), ToFixed(std::abs(spacing)), ToFixed(path_.slope)};
    packet_size_ = PacketSize(kernels.lanes, lattice_.lane_step);
    sums_.resize(CeilDiv(geometry.bins, packet_size_) * kernels.lanes);
  }

  bool by_columns() const { return path_.by_columns; }

  void AddBand(const PaddedLines& image, Index first_line) {
    const Index lines = std::min(kBandLines, image.lines().count - first_line);
    if (lines <= 0) return;
    // The rays that come within a pixel of the image on some line of the band.
    const Fixed entry = lattice_.At(0, first_line);
    const Fixed exit = lattice_.At(0, first_line + lines - 1);
    const Index begin = RaysBefore(-kFixedOne - std::max(entry, exit));
    const Index end = RaysBefore(image.lines().length * kFixedOne - std::min(entry, exit));
    if (begin == end) return;

    const Index packet = begin / packet_size_;
    const Patch patch = {.lattice = lattice_.From(packet * packet_size_, first_line),
                         .packet_size = packet_size_,
                         .packets = CeilDiv(end, packet_size_) - packet,
                         .lines = lines,
                         .sums = &sums_[packet * kernels_.lanes]};
    kernels_.project(patch, image.line(first_line), image.stride());
  }

  void Store(float* view) const {
    const auto length = static_cast<float>(path_.length);
    const float* packet = sums_.data();
    for (Index first = 0; first < geometry_.bins; first += packet_size_, packet += kernels_.lanes) {
      const Index count = std::min(packet_size_, geometry_.bins - first);
      for (Index lane = 0; lane < count; ++lane) view[first + lane] = length * packet[lane];
    }
    if (reversed_) std::reverse(view, view + geometry_.bins);
  }

 private:
  // How many rays lie less than `distance` from the first.
  Index RaysBefore(Fixed distance) const {
    return std::min(CeilDiv(std::max<Fixed>(distance, 0), lattice_.lane_step), geometry_.bins);
  }

  const Geometry& geometry_;
  const Kernels& kernels_;
  RayPath path_;   // Of the ray that crosses the lines first.
  bool reversed_;  // Whether that is the last bin's.
  Lattice lattice_;
  Index packet_size_;
  std::vector<float> sums_;
};

// sinogram = A·image. Both vectors must have the geometry's sizes.
void ForwardProject(const Geometry& geometry, const Kernels& kernels, const Vector<float>& image,
                    Vector<float>& sinogram) {
  const PaddedLines rows(image, geometry.grid(), false);
  const PaddedLines columns(image, geometry.grid(), true);
  ParallelFor(CeilDiv(geometry.views(), kViewsPerGroup), [&](Index group) {
    const Index first = group * kViewsPerGroup;
    std::vector<ViewSums> views;
    for (Index view = first; view < std::min(first + kViewsPerGroup, geometry.views()); ++view) {
      views.emplace_back(geometry, kernels, view);
    }
    for (Index line = 0; line < geometry.grid().longer_side(); line += kBandLines) {
      for (ViewSums& view : views) view.AddBand(view.by_columns() ? columns : rows, line);
    }
    for (Index i = 0; i < std::ssize(views); ++i) {
      views[i].Store(&sinogram[(first + i) * geometry.bins]);
    }
  });
}

class ParallelProjector final : public LinearOperator<float> {
 public:
  ParallelProjector(Geometry geometry, const Kernels& kernels)
      : geometry_(std::move(geometry)), kernels_(kernels) {}

  Index rows() const override { return geometry_.rays(); }
  Index cols() const override { return geometry_.pixels(); }

 private:
  void Multiply(const Vector<float>& image, Vector<float>& sinogram) const override {
    ForwardProject(geometry_, kernels_, image, sinogram);
  }

  void MultiplyTranspose(const Vector<float>& sinogram, Vector<float>& image) const override {
    Backproject(geometry_, kernels_, Footprint::kTranspose, sinogram, image);
  }

  Geometry geometry_;
  Kernels kernels_;
};

}  // namespace

FastProjector::FastProjector(const Geometry& geometry)
    : FastProjector(geometry, DefaultKernels()) {}

FastProjector::FastProjector(const Geometry& geometry, const Kernels& kernels) {
  geometry.Validate();
  if (geometry.is_fan()) {
    beam_ = std::make_unique<FanProjector>(geometry, kernels);
  } else {
    beam_ = std::make_unique<ParallelProjector>(geometry, kernels);
  }
}

}  // namespace splitray
