#include "splitray/reconstruct/invert_block.h"

#include "splitray/core/parallel.h"
#include "splitray/core/stopwatch.h"
#include "splitray/methods/dense_views.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/noise_colour.h"
#include "splitray/prepare/detector/pixel_offsets.h"

namespace splitray {
namespace {

// Between neighbouring rows, about the sample's.
double RowCorrelation(const VolumeModel& model, Region region) {
  constexpr Index kRowsEachWay = 4;
  const Index sample = model.scan().calibration().sample_row;
  region.rows = IndexRange{sample, sample}.Widened(kRowsEachWay).ClampedTo(region.rows);
  std::vector<Scan> rows = model.Load(region);
  MeasureNoiseOfBlock(rows, model.scan().calibration().Period());
  return rows.front().spectrum.row_correlation;
}

}  // namespace

// A's product would cost as much as the inverse itself, so the residual is that of the sample's
// own.
BlockInverter::BlockInverter(const VolumeModel& model, const RunPlan& plan,
                             const ReconstructOptions& options, const CoarseVolume* missed)
    : model_(model), plan_(plan), options_(options), missed_(missed) {
  Scan sample = model.sample();
  {
    Problem fan({&sample, 1}, model.SampleModel(), options);
    of_sample_ = SolveProblem(fan, {SummaryOfRays(sample)}, options, {}, 0).rows.front();
  }
  if (missed != nullptr) {
    sample.spectrum.row_correlation = RowCorrelation(model, plan.whole);
    of_sample_.iterations = DirectIteration::kIterationsWithoutPasses;
    of_sample_.passes = 1;
    of_sample_.outliers = 0;
    of_sample_.column_offset = 0;
    of_sample_.evidence.reset();
    of_sample_.coupled = true;
  }
  sample.geometry = sample.geometry.On(sample.ImageGrid());
  sample.margin = {};
  slice_.emplace(std::span(&sample, 1), kFastModel.make(sample.geometry, {}), options);
}

Vector<float> BlockInverter::Invert(SolvedBlock& solved, const Report& report) const {
  const IndexRange seeing = model_.Part(solved.region, solved.region.slices).rows;
  const RowReader read = [&](IndexRange band) {
    report(std::clamp(
        static_cast<double>(band.begin - seeing.begin) / static_cast<double>(seeing.size()), 0.0,
        1.0));
    std::vector<Scan> rows = model_.Load({solved.region.slices, band, solved.region.views});
    const Series offsets = missed_ != nullptr && rows.front().may_fit_detector
                               ? SubtractOffsets(rows)
                               : Series(rows.size());
    Stack sinograms(rows.size());
    ParallelFor(band.size(), [&](Index i) {
      SliceSummary& summary = solved.rows[band.begin + i];
      const SliceSummary rays = SummaryOfRays(rows[i]);
      std::tie(summary.noise, summary.masked_rays, summary.spot_rays, summary.blemish_bins) =
          std::tie(rays.noise, rays.masked_rays, rays.spot_rays, rays.blemish_bins);
      summary.column_offset = offsets[i];
      sinograms[i] = std::move(rows[i].sinogram);
    });
    return sinograms;
  };
  return model_.shared_rays()->Invert(
      solved.region, read,
      {.filter = missed_ != nullptr ? FbpFilter::kRamp : options_.filter,
       .area = solved.area,
       .band_rows = plan_.band_rows});
}

Status BlockInverter::Regularize(const SolvedBlock& solved, Vector<float>& volume,
                                 const Report& report) const {
  const IndexRange slices = solved.region.slices;
  const Margin margin = model_.sample().margin;
  const auto unit = static_cast<float>(slice_->image_unit());
  Assign(volume,
         (volume + missed_->On(slices, solved.area.Moved(margin.rows, margin.columns))) / unit);

  const PriorDomain flat = slice_->domain();
  const auto in_block = [&](const Vector<float>& bound) -> Vector<float> {
    const Image slice = solved.area.Of({flat.grid.rows, flat.grid.columns, bound});
    Vector<float> block(volume.size());
    ParallelFor(slices.size(), [&](Index i) {
      block.segment(i * slice.values.size(), slice.values.size()) = slice.values;
    });
    return block;
  };
  const Box<float> C(in_block(flat.C.lower()), in_block(flat.C.upper()));
  Grid grid = flat.grid.Part(solved.area);
  grid.slices = slices.size();
  const double sampling = model_.shared_rays()->RowsPerSlice();
  DirectIteration iteration({grid, C, flat.angles, sampling * flat.rays_through_voxel,
                             flat.ray_spacing, flat.view_density, flat.spectrum},
                            DirectIteration::StepFor(*slice_) / sampling, options_.strength,
                            DirectIteration::kWithoutPasses, volume);
  const Index count = DirectIteration::kIterationsWithoutPasses;
  Status status = Status::kConverged;
  for (Index number = 1; number <= count && status == Status::kConverged; ++number) {
    if (number > 1) iteration.Advance(volume);
    iteration.Regularize(volume);
    if (!report(static_cast<double>(number) / static_cast<double>(count)))
      status = Status::kInterrupted;
  }
  Assign(volume, unit * volume);
  return status;
}

SolvedBlock BlockInverter::Solve(const SliceBlock& block, const SliceObserver& observer) const {
  const Stopwatch stopwatch;
  SolvedBlock solved = {.region = {missed_ != nullptr ? block.region.slices : block.core,
                                   {0, std::ssize(model_.scan().rows())},
                                   block.region.views},
                        .area = plan_.area};
  solved.rows.resize(solved.region.rows.size(), of_sample_);
  const Grid grid = slice_->grid().Part(solved.area);
  const auto report = [&](double fraction) {
    return observer({block.kept.front(), 0, stopwatch.Seconds(), of_sample_.residual, fraction,
                     [&] { return Image(grid.rows, grid.columns); }});
  };
  const double inverse_share = missed_ != nullptr ? 0.4 : 1;  // Of the time, usually.
  Vector<float> volume =
      Invert(solved, [&](double fraction) { return report(inverse_share * fraction); });
  Status status = of_sample_.status;
  if (missed_ != nullptr) {
    status = Regularize(solved, volume, [&](double fraction) {
      return report(std::lerp(inverse_share, 1.0, fraction));
    });
  }

  solved.images.resize(solved.region.slices.size());
  ParallelFor(std::ssize(solved.images), [&](Index i) {
    Image& image = solved.images[i];
    image = {grid.rows, grid.columns, volume.segment(i * grid.pixels(), grid.pixels())};
    RequireFiniteImage(image);
    if (EndsInC(options_)) image = slice_->WithinC(std::move(image), 0, solved.area);
  });
  const double seconds = stopwatch.Seconds();
  for (SliceSummary& summary : solved.rows) {
    summary.status = status;
    summary.seconds = seconds;
  }
  return solved;
}

}  // namespace splitray
