// One pass (a product with A and one with Aᵀ) at 512² with 180 views. The two projectors in a
// comparison take turns, so that a busy machine slows both alike.

#include <benchmark/benchmark.h>

#include <vector>

#include "splitray/core/parallel.h"
#include "splitray/core/statistics.h"
#include "splitray/core/stopwatch.h"
#include "splitray/projectors/cone/cone_projector.h"
#include "splitray/projectors/cone/fdk.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/projectors/kernels.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

double TimePass(const LinearOperator<float>& A, const Vector<float>& image) {
  Vector<float> sinogram(A.rows());
  Vector<float> backprojection(A.cols());
  const Stopwatch stopwatch;
  A.Apply(image, sinogram);
  A.ApplyTranspose(sinogram, backprojection);
  benchmark::DoNotOptimize(backprojection.data());
  return stopwatch.Seconds();
}

// The median milliseconds of each.
std::pair<double, double> TakeTurns(benchmark::State& state, const LinearOperator<float>& one,
                                    const LinearOperator<float>& other) {
  const Vector<float> image = Vector<float>::Random(one.cols());
  std::vector<double> one_seconds;
  std::vector<double> other_seconds;
  for ([[maybe_unused]] auto turn : state) {
    other_seconds.push_back(TimePass(other, image));
    one_seconds.push_back(TimePass(one, image));
    state.SetIterationTime(one_seconds.back());
  }
  return {1e3 * Median(one_seconds), 1e3 * Median(other_seconds)};
}

void FastAgainstStored(benchmark::State& state) {
  static const Geometry kGeometry = Geometry::Centered(512, AngleRange{}.Spread(180));
  static const SparseOperator<float> kStored(AssembleMatrix(kGeometry));
  const Kernels& kernels = SupportedKernels()[state.range(0)];
  state.SetLabel(std::string(kernels.name));
  const auto [fast_ms, stored_ms] = TakeTurns(state, FastProjector(kGeometry, kernels), kStored);
  state.counters = {
      {"fast_ms", fast_ms}, {"stored_ms", stored_ms}, {"speedup", stored_ms / fast_ms}};
}

// The source is `range(1)` tenths of the image's width from the axis.
void FanAgainstParallel(benchmark::State& state) {
  const Geometry geometry = Geometry::Centered(512, AngleRange{0, 360}.Spread(180));
  Geometry fan_geometry = geometry;
  fan_geometry.beam = kBeams[state.range(0)].value;
  fan_geometry.source_to_axis = 51.2 * static_cast<double>(state.range(1));
  fan_geometry.source_to_detector = fan_geometry.source_to_axis;
  const FastProjector fan(fan_geometry);
  const FastProjector parallel(geometry);
  state.SetLabel(std::string(kBeams[state.range(0)].name));
  const auto [fan_ms, parallel_ms] = TakeTurns(state, fan, parallel);
  state.counters = {
      {"fan_ms", fan_ms}, {"parallel_ms", parallel_ms}, {"ratio", fan_ms / parallel_ms}};
}

// The arguments are the size, the views, whether it is a fan, and the threads. scripts/benchmark
// sets this beside ASTRA, with the same geometry.
void Pass(benchmark::State& state) {
  const bool fan = state.range(2) != 0;
  Geometry geometry =
      Geometry::Centered(state.range(0), AngleRange{0, fan ? 360.0 : 180.0}.Spread(state.range(1)));
  if (fan) {
    geometry.beam = Beam::kFan;
    geometry.source_to_axis = geometry.source_to_detector = 2 * static_cast<double>(geometry.size);
  }
  const int usual_threads = ThreadCount();
  SetThreadCount(state.range(3));
  const FastProjector A(geometry);
  const Vector<float> image = Vector<float>::Random(A.cols());
  TimePass(A, image);
  for ([[maybe_unused]] auto turn : state) state.SetIterationTime(TimePass(A, image));
  SetThreadCount(usual_threads);
}

// A cube of this size from this many views, as benchmarks/cones.py gives it to RTK.
ConeGeometry CubeOf(const benchmark::State& state) {
  Geometry fan = Geometry::Centered(state.range(0), AngleRange{0, 360}.Spread(state.range(1)));
  fan.source_to_axis = 3 * static_cast<double>(fan.size);
  fan.source_to_detector = 2 * fan.source_to_axis;
  fan.pitch = 2;
  return ConeGeometry::Centered(fan, fan.size);
}

void ConePass(benchmark::State& state) {
  const ConeProjector A(CubeOf(state));
  const Vector<float> volume = Vector<float>::Random(A.cols());
  for ([[maybe_unused]] auto turn : state) state.SetIterationTime(TimePass(A, volume));
}

void ConeFdk(benchmark::State& state) {
  const ConeGeometry cone = CubeOf(state);
  const Image row(cone.fan.views(), cone.fan.bins, Vector<float>::Random(cone.fan.rays()));
  const RowReader read = [&](IndexRange rows) { return Stack(rows.size(), row); };
  for ([[maybe_unused]] auto turn : state) benchmark::DoNotOptimize(Fdk(cone, read, {}));
}

BENCHMARK(ConeFdk)->Args({256, 180})->Iterations(4)->UseRealTime()->Unit(benchmark::kMillisecond);

BENCHMARK(ConePass)
    ->Args({256, 180})
    ->Iterations(2)
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond);

BENCHMARK(Pass)
    ->ArgsProduct({{512}, {180}, {0, 1}, {1, 2}})
    ->ArgsProduct({{1024}, {360}, {0, 1}, {1, 2}})
    ->Args({2048, 1500, 0, 2})
    ->MinTime(0.25)
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond);

BENCHMARK(FanAgainstParallel)
    ->ArgsProduct({{1, 2}, {10, 20, 50}})
    ->Iterations(25)
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond);

BENCHMARK(FastAgainstStored)
    ->DenseRange(0, static_cast<int>(SupportedKernels().size()) - 1)
    ->Iterations(25)
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace splitray
