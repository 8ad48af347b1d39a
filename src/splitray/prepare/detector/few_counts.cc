// Line integrals from a detector that counts only a few photons in a ray.
//
// The logarithm of a count N is biased by about 1/2N, and has no value at 0. Weights that follow N
// favour the rays that were lucky. So the logarithm is taken by its tangent at the count m that the
// neighbouring rays lead one to expect:
//
//   b = ln(flat/m) − (N − m)/m,   1/σ² = m.
//
// That is linear in N, and so has no such bias. It is the first step of fitting Poisson's
// likelihood by reweighted least squares (Nelder and Wedderburn, 1972).

#include <opencv2/imgproc.hpp>

#include "splitray/core/opencv_view.h"
#include "splitray/prepare/calibration.h"
#include "splitray/prepare/detector/flat_field.h"
#include "splitray/prepare/evidence.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// The bias is 5% of a unit here. And a ray that expects as many gets none once in 20,000 times.
constexpr float kFewCounts = 10;

// Each ray's mean with those about it, over the live ones.
Image LocalMeans(const Image& counts, const Image& live) {
  const auto summed = [](Image image) {
    constexpr int kSide = 5;  // The mean of so many has a twenty-fifth of a ray's bias.
    cv::blur(AsMat(image), AsMat(image), {kSide, kSide});
    return std::move(image.values);
  };
  const Vector<float> weights = summed(live);
  return {
      counts.rows, counts.cols,
      (weights > 0)
          .select(summed({counts.rows, counts.cols, counts.values * live.values}) / weights, 0)};
}

// Zeros in a whole view or a whole column are a fault, and not darkness.
void MaskBlankLines(const Image& counts, Image& live) {
  const auto by_bin = counts.values.reshaped(counts.cols, counts.rows);
  const Vector<float> lit_columns = (by_bin > 0).rowwise().any().cast<float>();
  for (Index view = 0; view < counts.rows; ++view)
    live.row(view) *= (counts.row(view) > 0).any() ? lit_columns : (0 * lit_columns).eval();
}

void TakeTangent(const Calibration& calibration, DetectorRow& row) {
  // √N has a σ of ½. A mean that is over 4σ from it has been drawn across an edge.
  constexpr auto kMostRootsApart = static_cast<float>(kPlainErrors / 2);
  constexpr float kLeastMean = 0.1F;  // Darker than this, the rays about it hold no count to go by.
  Image counts = row.sinogram;
  Image beam = Image::Unset(counts.rows, counts.cols);
  for (Index view = 0; view < counts.rows; ++view) {
    beam.row(view) = FlatFor(calibration, *row.raw, view);
    if (!calibration.darks) continue;
    counts.row(view) -= row.raw->dark;
    beam.row(view) -= row.raw->dark;
  }
  // A binned pixel holds the mean of its counts, and the noise goes by their sum.
  counts.values *= static_cast<float>(calibration.window.joined_pixels());
  beam.values *= static_cast<float>(calibration.window.joined_pixels());
  const Vector<bool> usable = (counts.values + beam.values).isFinite() && beam.values > 0;
  counts.values = usable.select(counts.values, 0);
  Image live(counts.rows, counts.cols, usable.cast<float>());
  MaskBlankLines(counts, live);

  const std::vector<Index> order = InOrderOfAngle(calibration.all_views.angles);
  const Image in_order = LocalMeans(SelectRows(counts, order), SelectRows(live, order));
  for (Index i = 0; i < counts.rows; ++i) {
    const Index view = order[i];
    const auto N = counts.row(view);
    const Vector<float> root = N.max(0).sqrt();
    const Vector<float> m = in_order.row(i)
                                .max((root - kMostRootsApart).max(0).square())
                                .min((root + kMostRootsApart).square())
                                .max(kLeastMean);
    const Vector<bool> counted = live.row(view) > 0 && (N > 0 || in_order.row(i) < kFewCounts);
    row.sinogram.row(view) = counted.select((beam.row(view) / m).log() - (N - m) / m, 0);
    row.inverse_sigma.row(view) *= counted.select(m.sqrt(), 0);
  }
}

}  // namespace

void FindFewCounts(Calibration& calibration) {
  if (calibration.kind != InputKind::kCounts || !calibration.options.needs_geometry) return;
  for (const auto& [number, row] : calibration.samples) {
    const Index bins = row.values.cols;
    const auto joined = static_cast<float>(calibration.window.joined_pixels());
    const Vector<float> dark = joined * (calibration.darks ? row.dark : Vector<float>::Zero(bins));
    const Vector<float> beam = joined * FlatFor(calibration, row, 0) - dark;
    // What lies behind a slit is dark for another reason.
    const auto lit = beam.isFinite().select(beam, 0).maxCoeff() / 2;
    const Index stride = CeilDiv(row.values.rows, kEnoughSamples);
    Index few = 0;
    for (Index view = 0; view < row.values.rows; view += stride) {
      const Vector<float> values = (joined * row.values.row(view)).round();
      if ((values.isFinite() && values / joined != row.values.row(view)).any()) return;
      if (!(values - dark > lit / 2).any()) continue;  // The beam was off.
      few += (beam > lit && values - dark >= 1 && values - dark < kFewCounts).count();
    }
    if (static_cast<double>(few * stride) >
        kStrayShare * static_cast<double>(row.values.values.size()))
      calibration.has_few_counts = true;
  }
}

const FrameStage kFewCountsStage = {
    .applies = [](const Calibration& calibration) { return calibration.has_few_counts; },
    .mend_row = TakeTangent};

}  // namespace splitray
