#include "splitray/priors/cosine_frame.h"

#include <algorithm>
#include <array>
#include <vector>

#include "splitray/core/instruction_sets.h"
#include "splitray/core/parallel.h"
#include "splitray/priors/regularizer.h"

namespace splitray {
namespace {

// (1, 1, 1)/3, (1, 0, −1)/√6 and (1, −2, 1)/√18.
constexpr std::array<SliceTaps, 3> kSliceFilters = {{{0.33333333F, 0.33333333F, 0.33333333F},
                                                     {0.40824829F, 0, -0.40824829F},
                                                     {0.23570226F, -0.47140452F, 0.23570226F}}};

// One tile of every slice. Its planes stay in the cache.
class TileShrinker {
 public:
  TileShrinker(const Shape& shape, Index top, Index left)
      : shape_(shape),
        top_(top),
        left_(left),
        tile_{std::min(FrameTile::kRows, shape[1] - top),
              std::min(FrameTile::kColumns, shape[2] - left)},
        planes_((shape[0] > 1 ? kPlanes : kPlanesOfOneSlice) * FrameTile::kValues) {}

  void Run(const Box<float>& box, CosineKernels kernel, const Vector<float>& v, float threshold,
           Vector<float>& x) {
    for (Index slice = 0; slice < shape_[0]; ++slice)
      ForEachRow(slice, [&](Index i, Index) { Row(x, i) = Row(v, i); });
    if (shape_[0] > 1) {
      SubtractAcrossSlices(kernel, v, threshold, x);
    } else {
      Pad(v, 0, plane(kBand));
      kernel.clip_bands(tile_, {0, threshold}, plane(kBand), plane(kScratch), plane(kClipped));
      Subtract(plane(kClipped), 0, x);
    }
    for (Index slice = 0; slice < shape_[0]; ++slice) {
      ForEachRow(slice, [&](Index i, Index) {
        Row(x, i) = Row(x, i).max(Row(box.lower(), i)).min(Row(box.upper(), i));
      });
    }
  }

 private:
  // There are three clipped bands, and three padded slices.
  enum Plane { kBand, kScratch, kClipped, kPadded = kClipped + 3, kPlanes = kPadded + 3 };
  static constexpr int kPlanesOfOneSlice = kClipped + 1;

  float* plane(Index which) { return &planes_[which * FrameTile::kValues]; }

  template <typename Values>
  Eigen::VectorBlock<Values> Row(Values& values, Index first) const {
    return values.segment(first, tile_.columns);
  }

  // Calls visit(its first index in the image, its first index in a plane) for each row of the tile.
  template <typename Visit>
  void ForEachRow(Index slice, Visit visit) const {
    for (Index row = 0; row < tile_.rows; ++row)
      visit((slice * shape_[1] + top_ + row) * shape_[2] + left_, row * FrameTile::kStride);
  }

  void Pad(const Vector<float>& v, Index slice, float* padded) const {
    constexpr Index kMargin = FrameTile::kMargin;
    for (Index row = -kMargin; row < tile_.rows + kMargin; ++row, padded += FrameTile::kStride) {
      const float* const line =
          &v[(slice * shape_[1] + Mirrored(top_ + row, shape_[1])) * shape_[2]];
      std::copy_n(line + left_, tile_.columns, padded + kMargin);
      for (Index i = 0; i < kMargin; ++i) {
        padded[i] = line[Mirrored(left_ - kMargin + i, shape_[2])];
        padded[kMargin + tile_.columns + i] = line[Mirrored(left_ + tile_.columns + i, shape_[2])];
      }
    }
  }

  void Subtract(const float* values, Index slice, Vector<float>& x) const {
    ForEachRow(slice, [&](Index i, Index j) {
      Row(x, i) -= Eigen::Map<const Vector<float>>(values + j, tile_.columns);
    });
  }

  void SubtractAcrossSlices(CosineKernels kernel, const Vector<float>& v, float threshold,
                            Vector<float>& x) {
    const auto padded = [&](Index slice) {
      return plane(kPadded + Mirrored(slice, shape_[0]) % 3);
    };
    const float across = kThresholdAcrossSlices * threshold;
    Pad(v, 0, padded(0));
    for (Index slice = 0; slice < shape_[0]; ++slice) {
      if (slice + 1 < shape_[0]) Pad(v, slice + 1, padded(slice + 1));
      for (Index k = 0; k < 3; ++k) {
        kernel.mix_planes((tile_.rows + 2 * FrameTile::kMargin) * FrameTile::kStride,
                          kSliceFilters[k], {padded(slice - 1), padded(slice), padded(slice + 1)},
                          plane(kBand));
        kernel.clip_bands(tile_,
                          k == 0 ? BandThresholds{0, threshold} : BandThresholds{across, across},
                          plane(kBand), plane(kScratch), plane(kClipped + k));
      }
      for (Index j = 0; j < 3; ++j) {
        kernel.mix_planes(tile_.rows * FrameTile::kStride,
                          {kSliceFilters[0][j], kSliceFilters[1][j], kSliceFilters[2][j]},
                          {plane(kClipped), plane(kClipped + 1), plane(kClipped + 2)},
                          plane(kScratch));
        Subtract(plane(kScratch), Mirrored(slice + j - 1, shape_[0]), x);
      }
    }
  }

  Shape shape_;
  Index top_;
  Index left_;
  FrameTile tile_;
  std::vector<float> planes_;
};

}  // namespace

void ShrinkCosineBands(const Shape& shape, const Box<float>& box, CosineKernels kernel,
                       const Vector<float>& v, float threshold, Vector<float>& x) {
  x.resize(v.size());
  const Index across = CeilDiv(shape[2], FrameTile::kColumns);
  ParallelFor(across * CeilDiv(shape[1], FrameTile::kRows), [&](Index tile) {
    TileShrinker(shape, tile / across * FrameTile::kRows, tile % across * FrameTile::kColumns)
        .Run(box, kernel, v, threshold, x);
  });
}

// Sparse local cosine coefficients, for real objects, whose edges are blurred and whose insides
// have grain.
//
// One shrinkage stands for the prox. With a plain clip it would be the prox of a convex penalty
// that is close to ‖Wx‖₁. The clip here eases off for large coefficients, so that edges keep their
// height, and that makes the penalty slightly concave.

namespace {

class CosineRegularizer final : public Regularizer {
 public:
  explicit CosineRegularizer(const PriorDomain& domain)
      : domain_(domain), kernel_(CosineKernelsFor(DefaultInstructionSet())) {}

  // These make a strength of 1 suit a usual scan, and one strength suit a slice and a block.
  double weight() const override {
    constexpr double kWeightOverTv = 0.3;
    constexpr double kShareInBlock = 0.55;
    return kWeightOverTv * (domain_.grid.slices > 1 ? kShareInBlock : 1) *
           domain_.BackprojectedNoise();
  }

  void Prox(const Vector<float>& v, float step, Vector<float>& x) override {
    ShrinkCosineBands(domain_.grid.shape(), domain_.C, kernel_, v, step, x);
  }

 private:
  PriorDomain domain_;
  CosineKernels kernel_;
};

std::unique_ptr<Regularizer> MakeCosine(const PriorDomain& domain) {
  return std::make_unique<CosineRegularizer>(domain);
}

}  // namespace

const PriorKind kCosinePrior = {MakeCosine};

}  // namespace splitray
