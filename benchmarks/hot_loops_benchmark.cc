// How near each hot loop is to what one core can do. Each is timed between measures of the
// machine's two limits, so that a busy machine slows all three alike.

#include <benchmark/benchmark.h>

#include <functional>
#include <opencv2/core.hpp>

#include "benchmarks/peak_arithmetic.h"
#include "splitray/core/instruction_sets.h"
#include "splitray/core/parallel.h"
#include "splitray/core/stopwatch.h"
#include "splitray/priors/cosine_frame.h"
#include "splitray/priors/gradient_regularizer.h"
#include "splitray/projectors/fourier/image_spectrum.h"
#include "splitray/projectors/stack_projector.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

using Loop = std::function<void()>;

constexpr Index kSide = 2048;
constexpr Index kArea = kSide * kSide;

double LeastSeconds(const Loop& loop) {
  double least = 1e300;
  for (int turn = 0; turn < 5; ++turn) {
    const Stopwatch stopwatch;
    loop();
    least = std::min(least, stopwatch.Seconds());
  }
  return least;
}

double PeakFlops() { return MultiplyAndAdd() / LeastSeconds(MultiplyAndAdd); }

// Of y += x, on arrays that no cache holds.
double PeakBytes() {
  const Vector<float> x = Vector<float>::Ones(8 * kArea);
  Vector<float> y = x;
  return 3.0 * sizeof(float) * static_cast<double>(x.size()) / LeastSeconds([&] { y += x; });
}

// `flops` are those that the formula needs, and `floats` the least that must pass to or from
// memory.
void Measure(benchmark::State& state, double flops, double floats, const Loop& loop) {
  const int usual_threads = ThreadCount();
  SetThreadCount(1);
  for ([[maybe_unused]] auto turn : state) {
    const double peak_flops = PeakFlops();
    const double seconds = LeastSeconds(loop);
    const double peak_bytes = PeakBytes();
    state.SetIterationTime(seconds);
    state.counters = {{"of_arithmetic", flops / seconds / peak_flops},
                      {"of_memory", sizeof(float) * floats / seconds / peak_bytes},
                      {"peak_gflops", peak_flops / 1e9},
                      {"peak_gbytes", peak_bytes / 1e9}};
  }
  SetThreadCount(usual_threads);
}

constexpr Index kFftLength = 2560;
constexpr Index kFftBatches = 100;

double FftFlops() { return 5.0 * kFftLength * std::log2(kFftLength) * kLaneCount * kFftBatches; }

void HotFft(benchmark::State& state) {
  const Fft fft(kFftLength);
  Signals signals(kFftLength);
  signals.Clear(0, kFftLength);
  Measure(state, FftFlops(), 0, [&] {
    for (Index i = 0; i < kFftBatches; ++i) fft.Transform(signals);
  });
}

void HotOpenCvFft(benchmark::State& state) {
  cv::Mat rows = cv::Mat::zeros(kLaneCount, kFftLength, CV_32FC2);
  Measure(state, FftFlops(), 0, [&] {
    for (Index i = 0; i < kFftBatches; ++i) cv::dft(rows, rows, cv::DFT_ROWS);
  });
}

void HotImageSpectrum(benchmark::State& state) {
  const ImageSpectrum spectrum(kSide, kSide, 0.5);
  const Vector<float> image = Vector<float>::Ones(kArea);
  Vector<float> cells(spectrum.grid().floats());
  const Index transforms = kSide / 2 + spectrum.grid().columns;
  const Index floats = kArea + 3 * cells.size();
  Measure(state, FftFlops() / kLaneCount / kFftBatches * static_cast<double>(transforms),
          static_cast<double>(floats), [&] { spectrum.Transform(image.data(), cells.data()); });
}

// The argument says whether it is the transpose.
void HotGridding(benchmark::State& state) {
  constexpr Index kViews = 1500;
  constexpr Index kPoints = kFftLength / 2;
  const FrequencyGrid grid(kPoints, 0);
  std::vector<Spoke> steps;
  for (const double angle : AngleRange{}.Spread(kViews))
    steps.push_back({ToFixed(std::cos(Radians(angle))), ToFixed(std::sin(Radians(angle)))});
  Vector<float> cells = Vector<float>::Zero(grid.floats());
  Vector<float> values = Vector<float>::Zero(2 * kViews * kPoints);
  const Spokes spokes = {steps, kPoints, values.data()};
  constexpr double kFlopsPerPoint = 2 * 2 * (5 * 5 + 5);
  Measure(state, kFlopsPerPoint * kViews * kPoints,
          static_cast<double>(cells.size() + values.size()), [&] {
            state.range(0) != 0 ? SpreadSpokes(grid, spokes, cells.data())
                                : SampleSpokes(grid, cells.data(), spokes);
          });
}

// The argument says whether it is the transpose.
void HotStack(benchmark::State& state) {
  const StackProjector A(Geometry::Centered(512, AngleRange{}.Spread(180)), 22);
  Vector<float> x = Vector<float>::Ones(A.cols());
  Vector<float> y = Vector<float>::Ones(A.rows());
  constexpr double kCrossingsPerPixel = 0.85 * 180;  // Rays step by 1/cos θ, and some miss.
  Measure(state, 4 * kCrossingsPerPixel * static_cast<double>(x.size()),
          static_cast<double>(x.size() + y.size()),
          [&] { state.range(0) != 0 ? A.ApplyTranspose(y, x) : A.Apply(x, y); });
}

// The argument says whether it is the cosine frame, and not TV.
void HotPrior(benchmark::State& state) {
  const Vector<float> v = Vector<float>::Random(kArea);
  const Box<float> box(v - 1, v + 1);
  Vector<float> x;
  if (state.range(0) != 0) {
    // Five filters along the rows, there and back, and five clipped windows down the columns.
    constexpr double kFlopsPerPixel = 5 * (9 + 10) + 5 * 72;
    Measure(state, kFlopsPerPixel * kArea, 4.0 * kArea, [&] {
      ShrinkCosineBands({1, kSide, kSide}, box, CosineKernelsFor(DefaultInstructionSet()), v, 0.1F,
                        x);
    });
    return;
  }
  constexpr double kFlopsPerPixel = 5 * 7 + 4 * 36;  // Five recoveries and four ascents.
  GradientProx prox({1, kSide, kSide}, box, 4);
  Measure(state, kFlopsPerPixel * kArea, 10.0 * kArea, [&] { prox.Apply(v, 0.1F, x); });
}

void HotVectorUpdate(benchmark::State& state) {
  const Vector<float> x = Vector<float>::Ones(4 * kArea);
  const Vector<float> y = x + 1;
  Vector<float> sum;
  Measure(state, 2.0 * 4 * kArea, 3.0 * 4 * kArea, [&] { Assign(sum, x + 0.5F * y); });
}

void OnceByOwnClock(benchmark::internal::Benchmark* loop) {
  loop->Iterations(1)->UseManualTime()->Unit(benchmark::kMillisecond);
}

BENCHMARK(HotFft)->Apply(OnceByOwnClock);
BENCHMARK(HotOpenCvFft)->Apply(OnceByOwnClock);
BENCHMARK(HotImageSpectrum)->Apply(OnceByOwnClock);
BENCHMARK(HotGridding)->DenseRange(0, 1)->Apply(OnceByOwnClock);
BENCHMARK(HotStack)->DenseRange(0, 1)->Apply(OnceByOwnClock);
BENCHMARK(HotPrior)->DenseRange(0, 1)->Apply(OnceByOwnClock);
BENCHMARK(HotVectorUpdate)->Apply(OnceByOwnClock);

}  // namespace
}  // namespace splitray
