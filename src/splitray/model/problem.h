#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "splitray/model/data_term.h"
#include "splitray/model/forward_model.h"
#include "splitray/prepare/object/shadow.h"
#include "splitray/priors/regularizer.h"
#include "splitray/scan/scan.h"
#include "splitray/solvers/primal_dual.h"

namespace splitray {

// A block of slices as a split feasibility problem: A, C and the data term that gives Q. It is
// posed with lengths in pixels and data in units of the noise, so that no method's behaviour can
// depend on the user's units.
class Problem {
 public:
  // There is a scan for each of the model's detector rows. The unit of data is `noise`, or else the
  // median of theirs.
  Problem(std::span<const Scan> scans, ModelPtr model, const ReconstructOptions& options,
          std::optional<double> noise = std::nullopt);

  // The same on the model's coarser grid, if it has one.
  std::optional<Problem> Coarsened() const;
  // A state of the same scan on another grid, to go on from on this one. The variables of the rays
  // are kept if those are the same, and otherwise start afresh.
  PrimalDualState MovedFrom(const Problem& other, PrimalDualState state) const;

  const ForwardModel& model() const { return *model_; }
  Grid grid() const { return model_->grid(); }
  DataLayout layout() const { return model_->layout(); }
  const std::vector<double>& angles() const { return geometry().angles; }
  // The pixels between neighbouring rays, as they pass the axis.
  double ray_spacing() const { return geometry().axis_pitch(); }
  const DataTerm& data() const { return *data_; }
  DataTerm& data() { return *data_; }
  const Box<float>& C() const { return C_; }
  PriorDomain domain() const;

  // The slices that will outlive the run, and so should decide when it ends. By default, all.
  IndexRange kept_slices() const { return kept_slices_; }
  void KeepOnly(IndexRange slices) { kept_slices_ = slices.ClampedTo({0, grid().slices}); }

  bool has_margin() const { return has_margin_; }
  // Lets the data term learn the detector's faults, if the scans allow that.
  void BeginDetectorFit() {
    if (may_fit_detector_) data_->BeginDetectorFit(geometry(), has_spots_);
  }
  // Whether calibration has masked spots, among which fainter ones will remain.
  bool has_spots() const { return has_spots_; }
  // The line integral that is 1 in the problem's data.
  double data_unit() const { return image_unit_ * model_->pixel_length(); }
  // The value that is 1 in its images.
  double image_unit() const { return image_unit_; }
  // What an automatic support found in one of the slices, in the user's units.
  const std::optional<Outline>& outline(Index slice) const { return outlines_[slice]; }

  Vector<float> DirectInverse(FbpFilter filter) const {
    return model_->DirectInverse(data_->b(), filter, has_margin_);
  }

  // A rough image in the user's units, from which the best start is then made.
  void SetGuess(Vector<float> image);
  bool has_guess() const { return guess_.size() > 0; }
  bool has_start() const { return guess_.size() > 0 || model_->has_direct_inverse(); }
  // The guess, if there is one, and the direct inverse of what it leaves of the data. The guess is
  // then dropped.
  Vector<float> TakeStart(FbpFilter filter);

  // One slice of x, in the user's units.
  Image ToImage(const Vector<float>& x, Index slice) const;
  // The same, and exactly within the user's bounds, whatever the change of units rounds.
  Image ToImageInC(const Vector<float>& x, Index slice) const {
    return WithinC(ToImage(x, slice), slice, grid().whole_slice());
  }
  Image WithinC(Image image, Index slice, const Rectangle& area) const;

 private:
  const Geometry& geometry() const { return model_->geometry(); }
  void HoldRimsSolid(std::span<const Scan> scans);

  ModelPtr model_;
  const DataTermKind* data_kind_;
  std::shared_ptr<DataTerm> data_;
  NoiseSpectrum spectrum_;
  bool has_margin_;
  bool may_fit_detector_;
  bool has_spots_;
  double image_unit_;
  float min_;
  float max_;
  std::vector<std::optional<Outline>> outlines_;
  Box<float> C_;
  Vector<float> guess_;
  IndexRange kept_slices_ = {0, grid().slices};
};

}  // namespace splitray
