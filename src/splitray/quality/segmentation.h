#pragma once

#include "splitray/core/array.h"

namespace splitray {

// Otsu's (1979): of the centres of 256 equal bins from the least value to the greatest, the one
// that parts the values with the most variance between the two classes. The values must be finite.
double OtsuThreshold(const Vector<float>& values);

// The Matthews correlation of two segmentations: 1 where they agree, and about 0 for a guess. It is
// 0 if either has only one class.
double MatthewsCorrelation(const Vector<bool>& one, const Vector<bool>& other);

struct SegmentationScore {
  double mcc;
  double threshold;  // The image's.
};

// Segments each by its own Otsu threshold, taken over all slices. The shapes must agree.
SegmentationScore ScoreSegmentation(const Stack& images, const Stack& references);

}  // namespace splitray
