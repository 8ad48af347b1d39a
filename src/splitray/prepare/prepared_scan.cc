#include "splitray/prepare/prepared_scan.h"

#include "splitray/core/error.h"
#include "splitray/prepare/rows.h"

namespace splitray {

PreparedScan::PreparedScan(RawScan raw, ScanOptions options)
    : calibration_(std::make_shared<Calibration>(Calibrate(std::move(raw), std::move(options)))) {}

const Geometry& PreparedScan::geometry() const { return calibration_->geometry; }
const std::optional<ConeGeometry>& PreparedScan::cone() const { return calibration_->cone; }
const std::vector<Index>& PreparedScan::slice_numbers() const { return calibration_->slices; }
const std::vector<std::string>& PreparedScan::notes() const { return calibration_->notes; }
const std::vector<Correction>& PreparedScan::corrections() const {
  return calibration_->corrections;
}
const RawScan& PreparedScan::raw() const { return calibration_->raw; }
const ScanOptions& PreparedScan::options() const { return calibration_->options; }
CenterSource PreparedScan::center_source() const { return calibration_->center_source; }
double PreparedScan::tilt() const { return calibration_->tilt; }
const std::vector<Index>& PreparedScan::rows() const { return calibration_->rows; }
const Scan& PreparedScan::Sample() const { return calibration_->sample; }

const Image* PreparedScan::truth() const {
  if (!raw().truth || (cone() && cone()->depth > 1)) return nullptr;
  const Image& truth = *raw().truth;
  const Grid grid = geometry().grid();
  const bool same_grid = truth.rows == grid.rows && truth.cols == grid.columns &&
                         grid.voxel == raw().geometry.pixel_size.value_or(grid.voxel);
  if (!same_grid) return nullptr;
  const bool has_range =
      truth.values.allFinite() && truth.values.maxCoeff() > truth.values.minCoeff();
  return has_range ? &truth : nullptr;
}

ArrayPtr PreparedScan::SolidTruth() const {
  const ArrayPtr& truth = raw().solid_truth;
  const Grid grid = geometry().grid();
  const bool same_grid =
      truth &&
      truth->shape() ==
          Shape{cone() ? cone()->depth : calibration_->detector_rows(), grid.rows, grid.columns} &&
      grid.voxel == raw().geometry.pixel_size.value_or(grid.voxel);
  return same_grid ? SelectFrames(truth, slice_numbers()) : nullptr;
}

std::vector<RawRow> PreparedScan::Read(const std::vector<Index>& slices) const {
  std::vector<Index> wanted;
  for (const Index slice : slices) {
    RequireIndex("the slice", slice, std::ssize(rows()));
    wanted.push_back(rows()[slice]);
  }
  if (!cone() && wanted == std::vector{calibration_->sample_row})
    return std::vector<RawRow>(1);  // It is prepared already.
  return ReadRawRows(*calibration_, wanted);
}

Scan PreparedScan::Prepare(Index slice, const RawRow& row) const {
  if (!cone() && rows()[slice] == calibration_->sample_row) return Sample();
  return PrepareRow(*calibration_, rows()[slice], MeasureRow(*calibration_, row));
}

// A detector's pixels are taken to be square. A cone's voxels are cubes, and so are those of a
// simulated scan, which alone states its pixel size.
double PreparedScan::SliceSpacing() const {
  const double at_axis = StatedGeometry::Of(geometry()).axis_pitch();
  const StatedGeometry& stated = raw().geometry;
  const double stated_pitches = stated.pixel_size ? *stated.pixel_size / stated.axis_pitch() : 1;
  const double between_rows = cone() ? geometry().pixel_size : stated_pitches * at_axis;
  const std::vector<Index>& numbers = slice_numbers();
  return between_rows * static_cast<double>(slices() > 1 ? std::abs(numbers[1] - numbers[0]) : 1);
}

}  // namespace splitray
