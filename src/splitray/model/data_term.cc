#include "splitray/model/data_term.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/parallel.h"

namespace splitray {
namespace {

double CountLive(const Vector<float>& inverse_sigma) {
  return static_cast<double>(std::max<Index>((inverse_sigma > 0).count(), 1));
}

}  // namespace

DataTerm::DataTerm(Observations observations)
    : observations_(std::move(observations)), live_rays_(CountLive(inverse_sigma())) {}

double DataTerm::RmsResidual(const Vector<float>& Ax) const {
  return Norm(inverse_sigma() * (Ax - b().values)) / std::sqrt(live_rays_);
}

void DataTerm::Prox(Vector<float>& u, float step) const {
  const auto pull = step * inverse_sigma().square();
  Assign(u, (u + pull * b().values) / (1 + pull));
}

void DataTerm::BeginDetectorFit(const Geometry& geometry, bool among_spots) {
  detector_.emplace(geometry, among_spots, observations_);
}

void DataTerm::FitOffsets(const Vector<float>& u, float step) {
  if (detector_) detector_->FitOffsets(u, step, observations_);
}

void DataTerm::WeighOutliers(const Vector<float>& Ax) {
  if (detector_) detector_->WeighOutliers(Ax, observations_);
}

void DataTerm::MaskOutliers() {
  if (!detector_) return;
  detector_->MaskOutliers(observations_);
  live_rays_ = CountLive(inverse_sigma());
}

const DataTermKind& KindOf(ToleranceShape shape) {
  constexpr const DataTermKind* kKinds[] = {SPLITRAY_DATA_TERMS(SPLITRAY_KIND_ADDRESS)};
  return *kKinds[static_cast<int>(shape)];
}

}  // namespace splitray
