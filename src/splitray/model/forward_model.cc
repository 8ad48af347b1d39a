#include "splitray/model/forward_model.h"

namespace splitray {

const ForwardModelKind& ModelKindFor(const ReconstructOptions& options) {
  constexpr const ForwardModelKind* kKinds[] = {SPLITRAY_FORWARD_MODELS(SPLITRAY_KIND_ADDRESS)};
  return options.matrix ? kUserMatrixModel : *kKinds[static_cast<int>(options.projector)];
}

std::string_view ModelNameFor(const ReconstructOptions& options) {
  return options.matrix ? "user" : NameOf(kProjectorKinds, options.projector);
}

}  // namespace splitray
