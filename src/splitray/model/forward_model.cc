#include "splitray/model/forward_model.h"

#include "splitray/core/error.h"
#include "splitray/model/volume_model.h"

namespace splitray {

const ForwardModelKind& ModelKindFor(const ReconstructOptions& options) {
  constexpr const ForwardModelKind* kKinds[] = {SPLITRAY_FORWARD_MODELS(SPLITRAY_KIND_ADDRESS)};
  return options.matrix ? kUserMatrixModel : *kKinds[static_cast<int>(options.projector)];
}

std::string_view ModelNameFor(const ReconstructOptions& options) {
  return options.matrix ? "user" : NameOf(kProjectorKinds, options.projector);
}

std::unique_ptr<VolumeModel> VolumeModel::Of(const PreparedScan& scan, const Scan& sample,
                                             const ReconstructOptions& options) {
  if (options.matrix && scan.options().needs_geometry) {
    throw InputError(
        "a matrix stands for the geometry; prepare the scan with needs_geometry = false");
  }
  return (scan.cone() ? MakeConeVolume : MakeStackedVolume)(scan, sample, options);
}

std::vector<Scan> VolumeModel::Load(const Region& region, const RawRows& read) const {
  std::vector<Scan> rows = reader_.Load(region.rows, read);
  for (Scan& row : rows) {
    if (region.views != IndexRange{0, row.geometry.views()}.Listed())
      row = row.WithViews(region.views);
  }
  return rows;
}

}  // namespace splitray
