#include "splitray/reconstruct/time_estimate.h"

#include "splitray/core/parallel.h"
#include "splitray/core/series.h"
#include "splitray/core/stopwatch.h"
#include "splitray/methods/dense_views.h"
#include "splitray/reconstruct/solve_block.h"

namespace splitray {
namespace {

// The second of two runs, since the first pays for its memory.
double SecondsFor(const std::function<void()>& work) {
  work();
  const Stopwatch stopwatch;
  work();
  return stopwatch.Seconds();
}

double PriorSecondsPerVoxel(Prior prior) {
  const Grid grid = {.columns = 128, .rows = 128, .slices = 16};
  const Vector<float> v = Vector<float>::LinSpaced(grid.voxels(), 0, 1).square();
  const Box<float> C(Vector<float>::Zero(v.size()), Vector<float>::Ones(v.size()));
  const Series angles = {0, 45, 90, 135};
  const auto regularizer = KindOf(prior).make({grid, C, angles, 1});
  Vector<float> x;
  return SecondsFor([&] { regularizer->Prox(v, 1, x); }) / static_cast<double>(grid.voxels());
}

// For a product with A, from a few slices and views.
double SecondsPerVoxelAndView(const VolumeModel& model, const Region& whole) {
  constexpr Index kSlices = 64;
  constexpr Index kViews = 16;
  const Index middle = (whole.slices.begin + whole.slices.end) / 2;
  Region part = model.Part(whole, IndexRange{middle, middle}.Widened(kSlices / 2));
  part.views = EvenlyPicked(part.views, kViews);
  const Scan few = {.geometry = model.scan().geometry().WithViews(part.views)};
  const ModelPtr rays = model.ModelOf(part, {&few, 1}, {});
  const Vector<float> x = Vector<float>::Ones(rays->A().cols());
  Vector<float> y;
  return SecondsFor([&] { rays->A().Apply(x, y); }) /
         static_cast<double>(x.size() * std::ssize(part.views));
}

double SecondsOfSharedRays(const VolumeModel& model, const RunPlan& plan,
                           const ReconstructOptions& options, double row_seconds) {
  constexpr double kFdkOverProduct = 0.4;
  const bool is_dense = options.route == Route::kDense;
  const auto iterations =
      static_cast<double>(is_dense ? DirectIteration::kIterationsWithoutPasses : kUsualPasses);
  const double of_prior = PriorSecondsPerVoxel(options.prior);
  const double of_view =
      SecondsPerVoxelAndView(model, plan.whole) * (is_dense ? kFdkOverProduct : 2 * iterations);
  double seconds = plan.coarsening ? row_seconds * static_cast<double>(plan.whole.rows.size()) : 0;
  for (const SliceBlock& block : plan.BlocksOf(IndexRange{0, model.scan().slices()}.Listed())) {
    const Region& region = block.region;
    const Index pixels = is_dense ? plan.area.pixels() : model.GridOf(region).pixels();
    const double views = model.shared_rays()->ViewsSeeingSlice();
    seconds += row_seconds * static_cast<double>(region.rows.size()) +
               static_cast<double>(pixels * region.slices.size()) *
                   (iterations * of_prior + views * of_view);
  }
  return seconds;
}

// The sample is solved for a while, and its progress says the rest.
double SecondsOfSample(const VolumeModel& model, const ReconstructOptions& options) {
  constexpr double kMostSeconds = 2;
  const Stopwatch stopwatch;
  double done = 1;
  Problem problem({&model.sample(), 1}, model.SampleModel(), options);
  SolveProblem(
      problem, {}, options,
      [&](const SliceProgress& progress) {
        if (progress.seconds < kMostSeconds || progress.fraction_done == 0) return true;
        done = progress.fraction_done;
        return false;
      },
      0);
  return stopwatch.Seconds() / done;
}

}  // namespace

double EstimateSeconds(const VolumeModel& model, const RunPlan& plan,
                       const ReconstructOptions& resolved) {
  const auto volumes = static_cast<double>(model.scan().volumes());
  if (model.shared_rays() == nullptr) {
    constexpr double kBlockOverSlices = 1.5;  // Its prior does more, and it takes more passes.
    Index solved = 0;
    for (const SliceBlock& block : plan.BlocksOf(IndexRange{0, model.scan().slices()}.Listed()))
      solved += block.region.slices.size();
    return volumes * static_cast<double>(solved) * (plan.halo > 0 ? kBlockOverSlices : 1) *
           SecondsOfSample(model, resolved);
  }
  Region few = plan.whole;
  few.rows = IndexRange{0, 16}.Moved((few.rows.begin + few.rows.end) / 2).ClampedTo(few.rows);
  const Stopwatch stopwatch;
  model.Load(few);
  return volumes * SecondsOfSharedRays(model, plan, resolved,
                                       stopwatch.Seconds() / static_cast<double>(few.rows.size()));
}

}  // namespace splitray
