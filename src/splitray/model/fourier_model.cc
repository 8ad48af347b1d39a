// A by the Fourier slice theorem, and the choice between that and the vector kernels.

#include "splitray/model/ray_model.h"
#include "splitray/projectors/fourier/fourier_projector.h"

namespace splitray {
namespace {

ModelPtr MakeFourierModel(const Geometry& geometry, const ReconstructOptions& /*options*/) {
  return std::make_shared<RayModel>(kFourierModel, geometry,
                                    std::make_unique<FourierProjector>(geometry.InPixelUnits()));
}

const ForwardModelKind& FasterKind(const Geometry& geometry) {
  return FourierProjector::Pays(geometry) ? kFourierModel : kFastModel;
}

}  // namespace

const ForwardModelKind kFourierModel = {
    .make = MakeFourierModel,
    .bytes = [](const Geometry&) { return 0.0; },
    .work_bytes = [](const Geometry& geometry,
                     Index /*depth*/) { return FourierProjector::WorkBytes(geometry); }};

const ForwardModelKind kAutoModel = {
    .make =
        [](const Geometry& geometry, const ReconstructOptions& options) {
          return FasterKind(geometry).make(geometry, options);
        },
    .bytes = [](const Geometry& geometry) { return FasterKind(geometry).bytes(geometry); },
    .make_cone =
        [](const ConeGeometry& cone, const ReconstructOptions& options) {
          return kFastModel.make_cone(cone, options);
        },
    .cone_bytes = [](const ConeGeometry& cone) { return kFastModel.cone_bytes(cone); },
    .work_bytes = [](const Geometry& geometry,
                     Index depth) { return FasterKind(geometry).work_bytes(geometry, depth); }};

ProjectorKind ResolveProjector(const Geometry& geometry, ProjectorKind wanted) {
  if (wanted != ProjectorKind::kAuto) return wanted;
  return FourierProjector::Pays(geometry) ? ProjectorKind::kFourier : ProjectorKind::kFast;
}

}  // namespace splitray
