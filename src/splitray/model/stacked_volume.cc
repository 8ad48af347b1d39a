// The volume of a beam that gives each slice a detector row of its own.

#include <mutex>

#include "splitray/model/volume_model.h"
#include "splitray/prepare/object/slice_links.h"

namespace splitray {
namespace {

// Its slices and rows are both counted among those in use, and so a region has the same of each.
class StackedVolume final : public VolumeModel {
 public:
  StackedVolume(const PreparedScan& scan, const Scan& sample, ReconstructOptions options)
      : VolumeModel(scan), sample_(sample), options_(std::move(options)) {}

  const Scan& sample() const override { return sample_; }
  // It is made only once the memory is known to hold it.
  ModelPtr SampleModel() const override {
    const std::lock_guard lock(mutex_);
    if (!sample_model_) sample_model_ = MakeModel(sample_.geometry, options_);
    return sample_model_;
  }

  Index PlaceOf(Index slice) const override { return slice; }
  Region Around(IndexRange slices) const override {
    return {slices, slices, IndexRange{0, scan().geometry().views()}.Listed()};
  }
  Region Part(const Region& region, IndexRange slices) const override {
    return Around(slices.ClampedTo(region.slices));
  }
  IndexRange RowsReportedBy(Index slice, const Region& /*region*/) const override {
    return {slice, slice + 1};
  }

  std::vector<Region> Separated(const Region& region, std::span<const Scan> rows,
                                std::optional<bool> couple) const override {
    if (rows.size() == 1 || couple == true) return {region};
    std::vector<bool> links = couple ? std::vector<bool>(rows.size() - 1) : LinksBetween(rows);
    links.push_back(false);
    std::vector<Region> parts;
    for (IndexRange run = {region.slices.begin, region.slices.begin}; const bool linked : links) {
      ++run.end;
      if (linked) continue;
      parts.push_back(Around(run));
      run.begin = run.end;
    }
    return parts;
  }

  Grid GridOf(const Region& region) const override {
    Grid grid = sample_.geometry.grid();
    grid.slices = region.slices.size();
    return grid;
  }

  // A tilted axis gives each slice a model of its own.
  ModelPtr ModelOf(const Region& /*region*/, std::span<const Scan> rows,
                   const ReconstructOptions& options) const override {
    std::vector<ModelPtr> models;
    for (const Geometry* last = &sample_.geometry; const Scan& row : rows) {
      if (row.geometry.center != last->center || row.geometry.angles != last->angles) {
        models.push_back(MakeModel(row.geometry, options));
      } else {
        models.push_back(models.empty() ? SampleModel() : models.back());
      }
      last = &row.geometry;
    }
    return StackModels(models);
  }

  double BytesOf(const Region& region, const ReconstructOptions& options) const override {
    constexpr double kFanFbpBytes = 32 << 20;  // For its finer rays.
    const Index own_models = scan().tilt() == 0 ? 0 : region.slices.size();
    return static_cast<double>(own_models) * SharedBytes(options) +
           (sample_.geometry.is_fan() ? kFanFbpBytes : 0) +
           ModelKindFor(options).work_bytes(sample_.geometry, region.slices.size());
  }
  double SharedBytes(const ReconstructOptions& options) const override {
    return ModelKindFor(options).bytes(sample_.geometry);
  }

 private:
  const Scan& sample_;
  ReconstructOptions options_;
  mutable std::mutex mutex_;
  mutable ModelPtr sample_model_;
};

}  // namespace

std::unique_ptr<VolumeModel> MakeStackedVolume(const PreparedScan& scan, const Scan& sample,
                                               const ReconstructOptions& options) {
  return std::make_unique<StackedVolume>(scan, sample, options);
}

}  // namespace splitray
