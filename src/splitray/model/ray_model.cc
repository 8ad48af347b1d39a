#include "splitray/model/ray_model.h"

#include "splitray/model/ramp_metric.h"
#include "splitray/prepare/object/field_of_view.h"
#include "splitray/projectors/stack_projector.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// About every other view, with the first and the last, if those would still lie close enough for an
// image of this size. Otherwise all.
std::vector<Index> ViewsForCoarseGrid(const Geometry& geometry, Index size) {
  constexpr double kMostPixelsBetweenViews = 2.5;  // At the rim.
  const double apart = Radians(Coverage(geometry.angles).step) * static_cast<double>(size) / 2;
  const std::vector<Index> ordered = InOrderOfAngle(geometry.angles);
  const Index kept =
      2 * apart < kMostPixelsBetweenViews ? (geometry.views() + 2) / 2 : geometry.views();
  std::vector<Index> views = {ordered.front()};
  for (Index i = 1; i < kept; ++i)
    views.push_back(ordered[i * (geometry.views() - 1) / (kept - 1)]);
  return views;
}

}  // namespace

std::unique_ptr<const LinearOperator<float>> RayModel::OnSlices(Index depth) const {
  if (&kind_ != &kFastModel || depth < StackProjector::kLeastUsefulDepth) return nullptr;
  return std::make_unique<StackProjector>(geometry_, depth);
}

Vector<float> RayModel::DirectInverse(const Image& data, FbpFilter filter, bool truncated) const {
  const auto backprojector = by_fourier() ? Backprojector::kFourier : Backprojector::kDirect;
  if (!truncated || IsOffsetTurn(geometry_))
    return FilteredBackprojections(geometry_, data, filter, backprojector);
  Geometry wide = geometry_;
  const Image extended = ExtendViews(data, wide);
  return FilteredBackprojections(wide, extended, filter, backprojector);
}

Preconditioner RayModel::Precondition(const MeteredOperator<float>& /*budget*/, double data_step,
                                      ImageStep length) const {
  const RampMetric ramp(geometry_, data_step, length);
  return {[ramp](Vector<float>& data) { ramp.Apply(data); }, ramp.image_step()};
}

std::optional<Coarsening> RayModel::Coarsened() const {
  const Index size = geometry_.size / 2;
  std::vector<Index> views = ViewsForCoarseGrid(geometry_, size);
  Geometry coarse = geometry_.WithViews(views).WithBins(CeilDiv(geometry_.bins, 2));
  coarse.pixel_size = static_cast<double>(geometry_.size) / static_cast<double>(size);
  coarse.size = size;
  return Coarsening{(by_fourier() ? kAutoModel : kFastModel).make(coarse, {}), std::move(views)};
}

ModelPtr RayModel::WithViews(const std::vector<Index>& views) const {
  return (by_fourier() && views.size() > 1 ? kFourierModel : kFastModel)
      .make(geometry_.WithViews(views), {});
}

}  // namespace splitray
