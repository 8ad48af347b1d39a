#pragma once

// The seam between a method and the scanner: A, and all else that follows from where the rays lie.

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "splitray/model/options.h"
#include "splitray/projectors/ramp_metric.h"
#include "splitray/scan/coarsening.h"
#include "splitray/scan/cone_geometry.h"

namespace splitray {

class ForwardModel;
using ModelPtr = std::shared_ptr<const ForwardModel>;

// The metric S and the image's step τ of SolvePrimalDual.
struct Preconditioner {
  std::function<void(Vector<float>&)> metric;
  double image_step;
};

// The model of a CoarseGeometry with a factor of 2, in the finer model's units.
struct Coarsening {
  ModelPtr model;
  CoarseGeometry geometry;
};

// A for a block of slices. Images are (slice, row, column) and data is (detector row, view, bin),
// with a row for each slice unless the beam is a cone. Lengths are in pixels, so a ray crosses a
// pixel with a weight of about 1.
class ForwardModel {
 public:
  virtual ~ForwardModel() = default;

  virtual const LinearOperator<float>& A() const = 0;
  // A on several slices that all have these rays, if that is faster than one at a time.
  virtual std::unique_ptr<const LinearOperator<float>> OnSlices(Index /*depth*/) const {
    return nullptr;
  }
  // The rays of one detector row, and one slice, in pixels. Only the files of this folder ask.
  virtual const Geometry& geometry() const = 0;
  Grid grid() const {
    Grid block = geometry().grid();
    block.slices = A().cols() / block.pixels();
    return block;
  }
  DataLayout layout() const {
    return {geometry().views(), A().rows() / geometry().rays(), geometry().bins};
  }
  // A pixel's width, in the units in which the geometry was given.
  virtual double pixel_length() const = 0;

  // How many rays cross a pixel, over the number that its geometry alone would send through it.
  virtual double relative_sampling() const { return 1; }

  // Those that every view sees at the axis.
  virtual IndexRange seen_slices() const { return {0, grid().slices}; }

  virtual bool has_direct_inverse() const = 0;
  // An image from a formula, such as FBP, if it has one. It costs about one product. `truncated`
  // says that the object may be wider than the detector. The model of one slice also takes the data
  // of several.
  virtual Vector<float> DirectInverse(const Image& data, FbpFilter filter,
                                      bool truncated) const = 0;

  // For the data's step σ. It may spend some of the budget on measuring A.
  virtual Preconditioner Precondition(const MeteredOperator<float>& budget, double data_step,
                                      ImageStep length) const = 0;

  virtual std::optional<Coarsening> Coarsened() const = 0;
  // Null unless it has a direct inverse.
  virtual ModelPtr WithViews(const std::vector<Index>& views) const = 0;
};

struct ForwardModelKind {
  // The model of one slice.
  ModelPtr (*make)(const Geometry&, const ReconstructOptions&);
  // The memory that it holds.
  double (*bytes)(const Geometry&);
  // For the refusal of a run that does not fit in memory.
  std::string_view run = "this reconstruction";
  std::string_view to_save_memory = "use a smaller --size, or fewer views";
  // A for a cone, with its rays in sinograms, and the memory that it holds. Null if it has none.
  std::unique_ptr<const LinearOperator<float>> (*make_cone)(const ConeGeometry&,
                                                            const ReconstructOptions&) = nullptr;
  double (*cone_bytes)(const ConeGeometry&) = nullptr;
  // What one product with this many slices takes, beyond a few images and sinograms.
  double (*work_bytes)(const Geometry&, Index depth) = [](const Geometry&, Index) { return 0.0; };
};

#define SPLITRAY_ROW(enumerator, name, kind) extern const ForwardModelKind kind;
SPLITRAY_FORWARD_MODELS(SPLITRAY_ROW)
#undef SPLITRAY_ROW

// A matrix of the user's takes the place of any of those.
extern const ForwardModelKind kUserMatrixModel;

// What kAuto stands for. The sizes alone decide, so that a run can be repeated.
ProjectorKind ResolveProjector(const Geometry& geometry, ProjectorKind wanted);

const ForwardModelKind& ModelKindFor(const ReconstructOptions& options);
std::string_view ModelNameFor(const ReconstructOptions& options);

inline ModelPtr MakeModel(const Geometry& geometry, const ReconstructOptions& options) {
  return ModelKindFor(options).make(geometry, options);
}

// The model of a block, from those of its slices. They may differ only in their centres.
ModelPtr StackModels(std::span<const ModelPtr> slices);

// The side of the square image that a user's matrix acts on.
Index ImageSizeOf(const SparseMatrix<float>& matrix);

}  // namespace splitray
