// One pass (a product with A and one with Aᵀ) at 512² with 180 views. The fast projector and the
// stored matrix take turns, so that a busy machine slows both alike.

#include <benchmark/benchmark.h>

#include <vector>

#include "splitray/core/statistics.h"
#include "splitray/core/stopwatch.h"
#include "splitray/projectors/fast_projector.h"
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

void FastAgainstStored(benchmark::State& state) {
  static const Geometry kGeometry = Geometry::Centered(512, AngleRange{}.Spread(180));
  static const SparseOperator<float> kStored(AssembleMatrix(kGeometry));
  const Kernels& kernels = SupportedKernels()[state.range(0)];
  const FastProjector fast(kGeometry, kernels);
  const Vector<float> image = Vector<float>::Random(kGeometry.pixels());

  std::vector<double> fast_seconds;
  std::vector<double> stored_seconds;
  for ([[maybe_unused]] auto turn : state) {
    stored_seconds.push_back(TimePass(kStored, image));
    fast_seconds.push_back(TimePass(fast, image));
    state.SetIterationTime(fast_seconds.back());
  }
  state.SetLabel(std::string(kernels.name));
  state.counters["fast_ms"] = 1e3 * Median(fast_seconds);
  state.counters["stored_ms"] = 1e3 * Median(stored_seconds);
  state.counters["speedup"] = Median(stored_seconds) / Median(fast_seconds);
}

BENCHMARK(FastAgainstStored)
    ->DenseRange(0, static_cast<int>(SupportedKernels().size()) - 1)
    ->Iterations(25)
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace splitray
