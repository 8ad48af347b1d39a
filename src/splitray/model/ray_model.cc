#include "splitray/model/ray_model.h"

#include "splitray/prepare/object/field_of_view.h"
#include "splitray/projectors/ramp_metric.h"
#include "splitray/projectors/stack_projector.h"

namespace splitray {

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
  const CoarseGeometry coarse = CoarseGeometry::Of(geometry_, 2);
  return Coarsening{(by_fourier() ? kAutoModel : kFastModel).make(coarse.geometry, {}), coarse};
}

ModelPtr RayModel::WithViews(const std::vector<Index>& views) const {
  return (by_fourier() && views.size() > 1 ? kFourierModel : kFastModel)
      .make(geometry_.WithViews(views), {});
}

}  // namespace splitray
