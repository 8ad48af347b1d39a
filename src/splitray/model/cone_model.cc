#include "splitray/model/cone_model.h"

#include "splitray/core/parallel.h"
#include "splitray/model/ramp_metric.h"
#include "splitray/prepare/object/field_of_view.h"

namespace splitray {
namespace {

class ConeModel final : public ForwardModel {
 public:
  ConeModel(const ConeGeometry& cone, const ReconstructOptions& options)
      : cone_(cone.InPixelUnits()),
        pixel_length_(cone.fan.pixel_size),
        A_(ModelKindFor(options).make_cone(cone_, options)) {}

  const LinearOperator<float>& A() const override { return *A_; }
  const Geometry& geometry() const override { return cone_.fan; }
  double pixel_length() const override { return pixel_length_; }
  double relative_sampling() const override {
    return cone_.rows_per_slice() * cone_.ShareOfViewsSeeingSlice();
  }

  bool has_direct_inverse() const override { return !cone_.is_helix(); }

  Vector<float> DirectInverse(const Image& data, FbpFilter filter, bool truncated) const override {
    const Index rays = cone_.fan.rays();
    RowReader read = [&](IndexRange rows) {
      return Unjoined(data.values.segment(rows.begin * rays, rows.size() * rays), cone_.fan.views(),
                      cone_.fan.bins);
    };
    ConeGeometry wide = cone_;
    if (truncated) read = ExtendRows(wide, read);
    return Fdk(wide, read, filter);
  }

  // The fan's metric, along each detector row.
  Preconditioner Precondition(const MeteredOperator<float>& /*budget*/, double data_step,
                              ImageStep length) const override {
    const RampMetric ramp(cone_.fan, data_step, length);
    return {[ramp](Vector<float>& data) { ramp.Apply(data); },
            ramp.image_step() / relative_sampling()};
  }

  std::optional<Coarsening> Coarsened() const override { return std::nullopt; }
  ModelPtr WithViews(const std::vector<Index>& views) const override {
    return has_direct_inverse() ? MakeConeModel(cone_.WithViews(views), {}) : nullptr;
  }

 private:
  ConeGeometry cone_;
  double pixel_length_;
  std::unique_ptr<const LinearOperator<float>> A_;
};

}  // namespace

ModelPtr MakeConeModel(const ConeGeometry& cone, const ReconstructOptions& options) {
  return std::make_shared<ConeModel>(cone, options);
}

RowReader ExtendRows(ConeGeometry& cone, RowReader read) {
  if (IsOffsetTurn(cone.fan)) return read;
  const Geometry narrow = cone.fan;
  ExtendViews(Image(0, narrow.bins), cone.fan);
  return [narrow, read = std::move(read)](IndexRange rows) {
    Stack sinograms = read(rows);
    ParallelFor(rows.size(), [&](Index row) {
      Geometry wide = narrow;
      sinograms[row] = ExtendViews(sinograms[row], wide);
    });
    return sinograms;
  };
}

}  // namespace splitray
