#include "splitray/prepare/object/slice_links.h"

#include <algorithm>
#include <cmath>

#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

// The sums of each view's bins, a few at a time.
Image PatchSums(const Image& sinogram) {
  Image sums(sinogram.rows, sinogram.cols / kEdgeBins);
  for (Index view = 0; view < sums.rows; ++view) {
    for (Index bin = 0; bin < sums.cols * kEdgeBins; ++bin)
      sums(view, bin / kEdgeBins) += sinogram(view, bin);
  }
  return sums;
}

// Sums over the patches that have two more to their right, for d = one − other.
struct SliceChange {
  SliceChange(const Image& one, const Image& other) {
    for (Index view = 0; view < one.rows; ++view) {
      for (Index i = 0; i + 2 < one.cols; ++i) {
        const double d = double{one(view, i)} - other(view, i);
        across += std::abs(d);
        along += (std::abs(double{one(view, i + 2)} - one(view, i)) +
                  std::abs(double{other(view, i + 2)} - other(view, i))) /
                 2;
        energy += d * d;
        signal += d * (double{one(view, i + 1)} - other(view, i + 1));
      }
    }
  }

  double across = 0;  // Of |d|.
  double along = 0;   // Of the size of the step over two patches, in the slices themselves.
  double energy = 0;  // Of d².
  double signal = 0;  // Of d times the next d, which leaves out the noise.
};

// An object changes less over a pixel along the axis than over four across it. Noise adds as
// much to both.
bool IsSmallStep(const SliceChange& change) {
  constexpr double kSlack = 1.1;  // For chance, where noise is all that there is.
  return change.across <= kSlack * change.along;
}

// Within an object, a plain change keeps growing over the next slices. Between unrelated slices it
// is all there at once.
bool KeepsGrowing(const std::vector<Image>& slices, size_t first, const SliceChange& change) {
  constexpr double kPlainShare = 0.15;  // Blurred noise alone shares so much between patches.
  constexpr double kLeastGrowth = 1.4;  // Unrelated slices give 1, and a moving edge at least 2.
  if (change.signal <= kPlainShare * change.energy) return true;
  double wider = 0;
  double count = 0;
  for (size_t from = first > 0 ? first - 1 : 0; from <= first && from + 2 < slices.size(); ++from) {
    wider += SliceChange(slices[from], slices[from + 2]).signal;
    ++count;
  }
  return wider >= kLeastGrowth * count * change.signal;
}

}  // namespace

std::vector<bool> LinksBetween(std::span<const Scan> slices) {
  std::vector<Image> sums;
  for (const Scan& slice : slices) sums.push_back(PatchSums(slice.sinogram));
  std::vector<bool> links;
  for (size_t i = 0; i + 1 < slices.size(); ++i) {
    const SliceChange change(sums[i], sums[i + 1]);
    links.push_back(change.along > 0 && slices[i].LiveRays() > 0 && slices[i + 1].LiveRays() > 0 &&
                    IsSmallStep(change) && KeepsGrowing(sums, i, change));
  }
  // Noise hides a few of the breaks in a stack of unrelated slices.
  if (2 * std::count(links.begin(), links.end(), true) < std::ssize(links))
    links.assign(links.size(), false);
  return links;
}

}  // namespace splitray
