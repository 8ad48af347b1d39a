#include "splitray/quality/segmentation.h"

#include <algorithm>
#include <cmath>

namespace splitray {

double OtsuThreshold(const Vector<float>& values) {
  constexpr Index kBins = 256;
  const double least = values.minCoeff();
  const double width = (values.maxCoeff() - least) / kBins;
  if (width == 0) return least;
  Vector<double> counts = Vector<double>::Zero(kBins);
  for (const float value : values)
    ++counts[std::min(static_cast<Index>((value - least) / width), kBins - 1)];

  const double total = counts.sum();
  const double mean = (counts * Vector<double>::LinSpaced(kBins, 0, kBins - 1)).sum() / total;
  Vector<double> between(kBins - 1);
  double below = 0;
  double moment = 0;
  for (Index bin = 0; bin + 1 < kBins; ++bin) {
    below += counts[bin];
    moment += counts[bin] * (static_cast<double>(bin) - mean);
    between[bin] = Square(moment) / (below * (total - below));
  }
  Index best = 0;
  between.maxCoeff(&best);
  return least + (static_cast<double>(best) + 0.5) * width;
}

double MatthewsCorrelation(const Vector<bool>& one, const Vector<bool>& other) {
  const auto share = [&](const auto& mask) {
    return static_cast<double>(mask.count()) / static_cast<double>(one.size());
  };
  const double p = share(one);
  const double q = share(other);
  const double spread = std::sqrt(p * (1 - p) * q * (1 - q));
  return spread > 0 ? (share(one && other) - p * q) / spread : 0;
}

SegmentationScore ScoreSegmentation(const Stack& images, const Stack& references) {
  const Vector<float> image = Joined(images).values;
  const Vector<float> reference = Joined(references).values;
  const double threshold = OtsuThreshold(image);
  return {MatthewsCorrelation(image.cast<double>() > threshold,
                              reference.cast<double>() > OtsuThreshold(reference)),
          threshold};
}

}  // namespace splitray
