// The wave behind the object is exp(−(1 + iδ/β)·p/2). It propagates until its first Fresnel zone,
// √(λ·distance), is one bin wide, which multiplies its spectrum by exp(−iπk²). So δ/β is 4πL².

#include <complex>
#include <numbers>

#include "splitray/core/error.h"
#include "splitray/core/opencv_view.h"
#include "splitray/core/parallel.h"
#include "splitray/phantom/simulate.h"

namespace splitray {
namespace {

using Wave = Eigen::Array<std::complex<float>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

void Transform(Wave& wave, int flags) {
  cv::Mat values(static_cast<int>(wave.rows()), static_cast<int>(wave.cols()), CV_32FC2,
                 wave.data());
  cv::dft(values, values, flags);
}

// The largest step from a pixel to the next, in either direction.
double SteepestStep(const Image& frames, Index rows) {
  double steepest = 0;
  for (Index view = 0; view < frames.rows; ++view) {
    const Eigen::Map<const Array2D> p(frames.row(view).data(), rows, frames.cols / rows);
    if (p.cols() > 1)
      steepest = std::max<double>(
          steepest, (p.rightCols(p.cols() - 1) - p.leftCols(p.cols() - 1)).abs().maxCoeff());
    if (rows > 1)
      steepest = std::max<double>(steepest,
                                  (p.bottomRows(rows - 1) - p.topRows(rows - 1)).abs().maxCoeff());
  }
  return steepest;
}

}  // namespace

void AddFringes(double length, Index rows, Image& frames) {
  constexpr Index kPadding = 16;  // Light moves by under a bin.
  const double delta_beta = 4 * std::numbers::pi * Square(length);
  if (const double cycles = delta_beta * SteepestStep(frames, rows) / (4 * std::numbers::pi);
      cycles > 0.5) {
    throw InputError(
        "--fringes {:g} would turn the phase by {:.2g} cycles within a bin, and the limit is 0.5; "
        "give a smaller --fringes or --peak-attenuation",
        length, cycles);
  }
  const Index bins = frames.cols / rows;
  const Index top = rows > 1 ? kPadding : 0;
  const auto frequency = [](Index i, Index side) {
    return static_cast<double>(std::min(i, side - i)) / static_cast<double>(side);
  };
  const Wave propagator =
      Wave::NullaryExpr(rows + 2 * top, bins + 2 * kPadding, [&](Index row, Index bin) {
        const double k2 =
            Square(frequency(row, rows + 2 * top)) + Square(frequency(bin, bins + 2 * kPadding));
        return std::polar(1.0F, static_cast<float>(-std::numbers::pi * k2));
      });
  ParallelFor(frames.rows, [&](Index view) {
    Eigen::Map<Array2D> p(frames.row(view).data(), rows, bins);
    Wave wave = Wave::NullaryExpr(propagator.rows(), propagator.cols(), [&](Index row, Index bin) {
      const double here = p(std::clamp<Index>(row - top, 0, rows - 1),
                            std::clamp<Index>(bin - kPadding, 0, bins - 1));
      return std::complex<float>(std::exp(-std::complex(1.0, delta_beta) * here / 2.0));
    });
    Transform(wave, 0);
    wave *= propagator;
    Transform(wave, cv::DFT_INVERSE | cv::DFT_SCALE);
    p = -wave.block(top, kPadding, rows, bins).abs2().max(1e-30F).log();
  });
}

}  // namespace splitray
