#include "splitray/reconstruct/cone/cone_plan.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "splitray/core/detector_rows.h"
#include "splitray/core/memory.h"
#include "splitray/methods/methods.h"
#include "splitray/model/cone_model.h"
#include "splitray/prepare/calibration.h"
#include "splitray/reconstruct/cone/coarse_volume.h"
#include "splitray/reconstruct/slab_plan.h"

namespace splitray {
namespace {

constexpr Index kThinnestSlab = 4;

double FloatBytes(Index count) { return sizeof(float) * static_cast<double>(count); }

// What the user allows. Else a round amount below what is free, so that the plan seldom changes.
double SteadyBudget(const ReconstructOptions& options) {
  const double budget = SlabPlan::Budget(options);
  return budget == options.memory ? budget
                                  : std::floor(std::exp2(std::floor(2 * std::log2(budget)) / 2));
}

// The program, the sample, the reader, and the finished slices that wait for the disk.
double BytesBesideSolve(const PreparedScan& scan) {
  constexpr double kProgramBytes = 80 << 20;
  const Geometry& grid = scan.Sample().geometry;
  return kProgramBytes + ReadingOverhead(*scan.raw().projections) +
         FloatBytes(8 * grid.rays() + 4 * grid.pixels());
}

double BytesOfRegion(const PreparedScan& scan, const ConeRegion& region,
                     const ReconstructOptions& options) {
  return std::max(ConePlan::BytesToSolve(region.GeometryIn(scan), options),
                  BytesToMend(scan.calibration(), region.rows.size()));
}

double BytesOfFdk(const PreparedScan& scan, Index slices) {
  const ConeGeometry& cone = *scan.cone();
  const Index band = std::min(FdkBandRows(cone.fan), 2 * cone.rows);
  // The band as it is read, filtered, and turned into tables. It may be widened on both sides.
  const Index bins = std::max(
      cone.fan.bins + std::lround(2 * std::abs(Middle(cone.fan.bins) - cone.fan.center)),
      std::lround(2 * scan.Sample().geometry.grid().ObjectRadius() / cone.fan.axis_pitch()));
  const double filtering = FloatBytes(cone.fan.views() * bins * (3 * band + 40));
  return FloatBytes(2 * slices * cone.fan.pixels()) +
         std::max(filtering, BytesToMend(scan.calibration(), band));
}

// Each slab is as thick as the budget allows.
void CutSlabs(IndexRange wanted, const std::function<double(IndexRange)>& bytes_of,
              ConePlan& plan) {
  for (Index first = wanted.begin; first < wanted.end; first = plan.slabs.back().end) {
    IndexRange slab = {first, std::min(first + kThinnestSlab, wanted.end)};
    while (slab.end < wanted.end && bytes_of({first, slab.end + 1}) <= plan.budget) ++slab.end;
    plan.bytes = std::max(plan.bytes, bytes_of(slab));
    plan.slabs.push_back(slab);
  }
}

void PlanSlabs(const PreparedScan& scan, const ReconstructOptions& options, ConePlan& plan) {
  constexpr Index kLeastCoarseSize = 16;
  // From here, voxels four times as wide serve as well as finer ones, and cost next to nothing.
  constexpr Index kSizeForQuarters = 384;
  const double beside = BytesBesideSolve(scan);
  const ConeGeometry whole = plan.whole.GeometryIn(scan);
  const auto bytes_of_coarse = [&] {
    return beside + CoarseVolume::BytesToSolve(scan, plan.whole, plan.coarsening);
  };
  plan.kind = ConePlan::Kind::kSlabs;
  plan.coarsening = whole.grid().longer_side() < kSizeForQuarters ? 2 : 4;
  while (bytes_of_coarse() > plan.budget &&
         whole.grid().longer_side() > kLeastCoarseSize * plan.coarsening)
    ++plan.coarsening;
  plan.bytes = bytes_of_coarse();
  const double kept = FloatBytes(CoarseVolume::GeometryOf(whole, plan.coarsening).voxels());
  CutSlabs(
      WantedSlices(scan),
      [&](IndexRange slab) {
        return beside + kept +
               BytesOfRegion(scan, plan.whole.Part(scan, slab.Widened(plan.halo())), options);
      },
      plan);
}

}  // namespace

// The counts of arrays bound those that a solve holds at its peak.
double ConePlan::BytesToSolve(const ConeGeometry& cone, const ReconstructOptions& options) {
  const bool penalized = FindMethod(options.method).Has(Method::kHasPrior) && !options.tolerance &&
                         !options.two_level.value_or(false);
  const Index volumes = (penalized ? 6 : 14) + WorkImages(options);
  const Index sinograms = penalized ? 11 : BoundsVariation(options) ? 20 : 16;
  return FloatBytes(volumes * (cone.voxels() + cone.fan.pixels()) + sinograms * cone.rays()) +
         ModelKindFor(options).cone_bytes(cone);
}

// What the coarse solution lacks is finer than its voxels, and fades within about one of them.
Index ConePlan::halo() const {
  constexpr Index kLeastHalo = 4;
  return std::max(coarsening, kLeastHalo);
}

ConePlan ConePlan::For(const PreparedScan& scan, const ReconstructOptions& options) {
  const IndexRange wanted = WantedSlices(scan);
  const double beside = BytesBesideSolve(scan);
  ConePlan plan = {.whole = ConeRegion::Around(scan, wanted), .budget = SteadyBudget(options)};
  const double whole = beside + BytesOfRegion(scan, plan.whole, options);
  plan.bytes_if_whole = whole;
  const ForwardModelKind& model = ModelKindFor(options);
  if (FindMethod(options.method).Has(Method::kDirect) && !options.tolerance) {
    plan.kind = Kind::kDirect;
    CutSlabs(
        wanted, [&](IndexRange slab) { return beside + BytesOfFdk(scan, slab.size()); }, plan);
  } else if (whole > plan.budget && !options.tolerance) {
    PlanSlabs(scan, options, plan);
  }
  if (plan.kind == Kind::kWhole || (plan.kind == Kind::kSlabs && plan.bytes >= whole))
    plan = {.whole = plan.whole,
            .slabs = {wanted},
            .budget = plan.budget,
            .bytes = whole,
            .bytes_if_whole = whole};
  RequireMemory(
      options.tolerance ? "a cone with a --tolerance, which must be solved whole," : model.run,
      plan.bytes,
      options.tolerance ? "drop --tolerance, or take fewer --slices" : model.to_save_memory,
      options.memory);
  return plan;
}

}  // namespace splitray
