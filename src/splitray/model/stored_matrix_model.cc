// A assembled once, and kept as a sparse matrix.

#include "splitray/model/ray_model.h"
#include "splitray/projectors/system_matrix.h"

namespace splitray {
namespace {

ModelPtr MakeStoredMatrixModel(const Geometry& geometry, const ReconstructOptions& options) {
  return std::make_shared<RayModel>(geometry,
                                    std::make_unique<SparseOperator<float>>(
                                        AssembleMatrix(geometry.InPixelUnits(), options.memory)));
}

}  // namespace

const ForwardModelKind kStoredMatrixModel = {
    .make = MakeStoredMatrixModel,
    .bytes = StoredMatrixBytes,
    .run = "a run with the stored matrix",
    .to_save_memory = "use --projector fast, or a smaller --size"};

}  // namespace splitray
