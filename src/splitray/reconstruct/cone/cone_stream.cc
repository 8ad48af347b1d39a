#include "splitray/reconstruct/cone/cone_stream.h"

#include <algorithm>
#include <cmath>

#include "splitray/core/memory.h"
#include "splitray/core/stopwatch.h"
#include "splitray/model/cone_model.h"
#include "splitray/prepare/calibration.h"
#include "splitray/reconstruct/cone/solve_cone.h"
#include "splitray/reconstruct/tally.h"

namespace splitray {
namespace {

Scan WithoutMargin(Scan scan) {
  scan.geometry = scan.geometry.On(scan.ImageGrid());
  scan.margin = {};
  return scan;
}

}  // namespace

ConeStream::ConeStream(const PreparedScan& scan, const ReconstructOptions& options,
                       Index kept_images)
    : scan_(scan),
      settings_(ResolveConeOptions(*scan.cone(), SampleAsFan(scan), options)),
      plan_(ConePlan::For(scan, settings_)) {
  RequireMemory(
      "this reconstruction, with its images,",
      plan_.bytes + sizeof(float) * static_cast<double>(kept_images * scan.geometry().pixels()),
      "give a smaller --memory, or take fewer --slices");
  if (options.couple_slices == false && scan.slices() > 1)
    notes_.emplace_back("--couple-slices no has no effect, since a cone's slices share their rays");
  if (plan_.kind != ConePlan::Kind::kSlabs) return;
  notes_.push_back(
      fmt::format("the volume is solved in {} slabs, among neighbours from a grid {} times as "
                  "coarse; a --memory of {} would solve it whole",
                  plan_.slabs.size(), plan_.coarsening, FormatBytes(plan_.bytes_if_whole)));
}

const IndexRange& ConeStream::SlabOf(Index slice) const {
  const Index number = scan_.slice_numbers()[slice];
  return *std::ranges::find_if(plan_.slabs, [&](IndexRange slab) { return slab.Holds(number); });
}

std::vector<SliceBlock> ConeStream::BlocksOf(const std::vector<Index>& slices) const {
  std::vector<SliceBlock> blocks;
  for (const Index slice : slices) {
    if (blocks.empty() || &SlabOf(blocks.back().begin) != &SlabOf(slice))
      blocks.push_back({.begin = slice});
    blocks.back().end = slice + 1;
    blocks.back().kept.push_back(slice);
  }
  return blocks;
}

ConeStream::SolvedRegion ConeStream::SolveWhole(const SliceObserver& observer) const {
  ConeRegion region = plan_.whole;
  std::vector<Scan> rows = region.Load(scan_);
  region.TrimToShadow(scan_, rows, plan_.slabs.front());
  return {region, SolveCone(region.GeometryIn(scan_), std::move(rows), scan_.Sample().noise,
                            settings_, observer)};
}

ConeStream::SolvedRegion ConeStream::SolveSlab(IndexRange slab, const CoarseVolume& coarse,
                                               const SliceObserver& observer) const {
  const ConeRegion region = plan_.whole.Part(scan_, slab.Widened(plan_.halo()));
  const ConeGeometry cone = region.GeometryIn(scan_);
  std::vector<Scan> rows = region.Load(scan_);
  coarse.SubtractNeighbours(cone, rows);
  return {region, SolveCone(cone, std::move(rows), scan_.Sample().noise, settings_, observer,
                            coarse.On(cone))};
}

// A's product would cost as much as FDK itself, so the residual is that of the sample's own FBP.
ConeStream::SolvedRegion ConeStream::InvertSlab(IndexRange slab,
                                                const SliceObserver& observer) const {
  const Stopwatch stopwatch;
  const Scan& sample = scan_.Sample();
  const ModelPtr model = kFastModel.make(sample.geometry, {});
  const SliceSummary of_sample =
      ReconstructBlock({&sample, 1}, {&model, 1}, settings_).front().summary;
  SolvedRegion done = {
      {.rows = scan_.cone()->all_rows(), .slices = slab, .views = plan_.whole.views}};
  ConeGeometry cone = done.region.GeometryIn(scan_);
  done.solved.rows.resize(cone.rows, of_sample);

  const IndexRange seeing =
      cone.RowsSeeing(cone.all_slices(), cone.fan.grid().ObjectRadius()).ClampedTo(cone.all_rows());
  RowReader read = [&](IndexRange band) {
    const double fraction =
        static_cast<double>(band.begin - seeing.begin) / static_cast<double>(seeing.size());
    observer({0, 0, stopwatch.Seconds(), of_sample.residual, std::clamp(fraction, 0.0, 1.0),
              [&] { return Image(sample.geometry.grid().rows, sample.geometry.grid().columns); }});
    Stack sinograms;
    for (Scan& row : ConeRegion{band, slab, done.region.views}.Load(scan_)) {
      SliceSummary& summary = done.solved.rows[band.begin + std::ssize(sinograms)];
      const SliceSummary rays = SummaryOfRays(row);
      std::tie(summary.noise, summary.masked_rays, summary.spot_rays) =
          std::tie(rays.noise, rays.masked_rays, rays.spot_rays);
      sinograms.push_back(std::move(row.sinogram));
    }
    return sinograms;
  };
  if (sample.margin.any()) read = ExtendRows(cone, read);
  cone.fan = cone.fan.On(sample.ImageGrid());
  done.solved.images =
      Unjoined(Fdk(cone, read, settings_.filter), cone.grid().rows, cone.grid().columns);

  const Scan cropped = WithoutMargin(sample);
  const Problem bounds({&cropped, 1}, kFastModel.make(cropped.geometry, {}), settings_);
  for (Image& image : done.solved.images) {
    RequireFiniteImage(image);
    if (EndsInC(settings_)) image = bounds.WithinC(std::move(image), 0);
  }
  for (SliceSummary& summary : done.solved.rows) summary.seconds = stopwatch.Seconds();
  return done;
}

// A slice reports on the rows that meet the axis nearer to it than to any other in use. If there is
// none, it reports on the nearest, without counting its rays again.
SliceSummary ConeStream::SummaryOf(Index slice, const SolvedRegion& done) const {
  const ConeGeometry& cone = *scan_.cone();
  const std::vector<Index>& numbers = scan_.slice_numbers();
  const auto row_at = [&](double place) {
    return static_cast<Index>(std::ceil(
        cone.center_row + cone.SliceHeight(place) * cone.fan.magnification() / cone.row_pitch));
  };
  const auto number = static_cast<double>(numbers[slice]);
  const double reach =
      numbers.size() > 1 ? std::abs(static_cast<double>(numbers[1] - numbers[0])) / 2 : 0;
  const IndexRange wanted = {plan_.slabs.front().begin, plan_.slabs.back().end};
  const IndexRange& rows = done.region.rows;
  const IndexRange own = {
      numbers[slice] == wanted.begin ? rows.begin : std::max(row_at(number - reach), rows.begin),
      numbers[slice] == wanted.end - 1 ? rows.end : std::min(row_at(number + reach), rows.end)};

  Reconstruction reported;
  for (const Index row : own.ClampedTo(rows).Listed())
    reported.slices.push_back(done.solved.rows[row - rows.begin]);
  reported.seconds = reported.slices.front().seconds;
  if (own.size() == 1) return reported.slices.front();
  SliceSummary summary = reported.Overall();
  summary.status = reported.slices.front().status;
  if (own.size() <= 0) summary.masked_rays = summary.spot_rays = summary.outliers = 0;
  return summary;
}

void ConeStream::Run(const std::vector<Index>& slices, const Sink& sink,
                     const SliceObserver& observer) const {
  Tally tally(std::ssize(slices), sink, observer);
  std::optional<CoarseVolume> coarse;
  const auto solve = [&](IndexRange slab, const SliceObserver& relay) {
    if (plan_.kind == ConePlan::Kind::kDirect) return InvertSlab(slab, relay);
    if (plan_.kind == ConePlan::Kind::kWhole) return SolveWhole(relay);
    if (!coarse) {
      coarse.emplace(scan_, plan_.whole, plan_.coarsening, settings_, [&](SliceProgress progress) {
        progress.fraction_done = 0;
        return relay(progress);
      });
    }
    return SolveSlab(slab, *coarse, relay);
  };
  const Scan frame =
      plan_.kind == ConePlan::Kind::kDirect ? WithoutMargin(scan_.Sample()) : scan_.Sample();
  for (const SliceBlock& block : BlocksOf(slices)) {
    if (tally.stopped()) return;
    tally.Run(block, [&](const SliceObserver& relay) {
      SolvedRegion done = solve(SlabOf(block.begin), [&](SliceProgress progress) {
        progress.slice = MiddleIndex(block.end - block.begin);
        return relay(progress);
      });
      std::vector<SliceResult> results;
      for (const Index slice : block.kept) {
        const Index place = scan_.slice_numbers()[slice] - done.region.slices.begin;
        results.push_back({TakeSlice(done.solved.images, place, frame), SummaryOf(slice, done)});
      }
      return results;
    });
  }
}

}  // namespace splitray
