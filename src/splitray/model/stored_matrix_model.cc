// A assembled once, and kept as a sparse matrix.

#include "splitray/model/ray_model.h"
#include "splitray/projectors/stack_projector.h"
#include "splitray/projectors/system_matrix.h"

namespace splitray {
namespace {

ModelPtr MakeStoredMatrixModel(const Geometry& geometry, const ReconstructOptions& options) {
  return std::make_shared<RayModel>(kStoredMatrixModel, geometry,
                                    std::make_unique<SparseOperator<float>>(
                                        AssembleMatrix(geometry.InPixelUnits(), options.memory)));
}

std::unique_ptr<const LinearOperator<float>> MakeStoredCone(const ConeGeometry& cone,
                                                            const ReconstructOptions& options) {
  return std::make_unique<SparseOperator<float>>(
      AssembleConeMatrix(cone, RayOrder::kByRow, options.memory));
}

}  // namespace

const ForwardModelKind kStoredMatrixModel = {
    .make = MakeStoredMatrixModel,
    .bytes = StoredMatrixBytes,
    .run = "a run with the stored matrix",
    .to_save_memory = "use --projector fast, or a smaller --size",
    .make_cone = MakeStoredCone,
    .cone_bytes = StoredConeMatrixBytes,
    .work_bytes = StackProjector::WorkBytes};

}  // namespace splitray
