// The learned prior: small fitted networks decide how much of each local cosine coefficient to
// keep.
//
// The image is halved three times. From the coarsest level to the finest, each level's gates
// (gate_kernels.h) cut from what the levels before have left, and hand their cues on. The finest
// level's cues weigh two steps of total variation within C, and return to the coarsest level in the
// next pass.
//
// A gate scales a coefficient that the image already has by a factor between 0 and 1, so the prior
// has no way to add a pattern of its own. It is the prox of no known penalty. It was fitted through
// the iteration of solvers/primal_dual.h, with ImageStep::kFitted.

#include "splitray/core/instruction_sets.h"
#include "splitray/core/parallel.h"
#include "splitray/priors/gradient_regularizer.h"
#include "splitray/priors/learned/pyramid.h"
#include "splitray/priors/learned/weights.h"

namespace splitray {
namespace {

// One level's image, and its patches. Patch p ends at pixel 2p + 1, and so the patches lie on the
// next level's grid with a border of 1. In a block, layer l of them ends at slice 2l + 1.
class PatchGrid {
 public:
  explicit PatchGrid(const Shape& image)
      : image_(image),
        depth_(image[0] > 1 ? Gates::kSolidDepth : 1),
        layers_(image[0] > 1 ? CeilDiv(image[0], 2) + 1 : 1),
        rows_(CeilDiv(image[1], 2) + 2),
        columns_(CeilDiv(image[2], 2) + 2) {}

  const Shape& image() const { return image_; }
  // (layer and cue, row, column)
  Shape cues() const { return {layers_ * Gates::kCues, rows_, columns_}; }

  // Takes the gates' cut of `seen` from `change`, and updates the cues.
  void Cut(const Gates& gates, const Vector<float>& seen, Vector<float>& change,
           Vector<float>& cues) const {
    constexpr Index kBandRows = 4;
    const GateKernel kernel = GateKernelFor(DefaultInstructionSet(), depth_ > 1);
    // Neighbouring bands overlap, so the even ones go first, and then the odd ones.
    for (const Index parity : {0, 1}) {
      ParallelFor((CeilDiv(rows_, kBandRows) + 1 - parity) / 2, [&](Index task) {
        const Index top = (2 * task + parity) * kBandRows;
        PatchLines lines(depth_, columns_);
        for (Index layer = 0; layer < layers_; ++layer) {
          for (Index row = top; row < std::min(top + kBandRows, rows_); ++row) {
            Take(layer, row, seen, cues, lines);
            kernel(gates, lines);
            Give(layer, row, lines, change, cues);
          }
        }
      });
    }
  }

  // For each pixel, ½·sigmoid(bias + the first cue), from the patches about it.
  void Spread(const Vector<float>& cues, float bias, Vector<float>& shares) const {
    const Shape half = HalvedShape(image_, 0);
    Vector<float> coarse(half[0] * half[1] * half[2]);
    ParallelBlocks(
        half[0] * half[1], CeilDiv(kVectorBlock, half[2]), [&](Index first, Index count) {
          for (Index i = first; i < first + count; ++i) {
            const auto share = [&](Index layer) {
              return 0.5F * (cues.segment(CueRow(layer, 0, i % half[1] + 1) + 1, half[2]) + bias)
                                .logistic();
            };
            auto row = coarse.segment(i * half[2], half[2]);
            row = share(i / half[1] / 2);
            if (depth_ > 1) row = (row + share(i / half[1] / 2 + 1)) / 2;
          }
        });
    DoublePlanes(image_, 0, coarse, shares);
  }

 private:
  static constexpr Index kLead = Gates::kSide - 2;  // The first patch begins this far outside.

  Index CueRow(Index layer, Index cue, Index row) const {
    return ((layer * Gates::kCues + cue) * rows_ + row) * columns_;
  }
  // The slice and the row of one of a row of patches' lines.
  std::pair<Index, Index> PlaceOf(Index layer, Index row, Index line) const {
    return {depth_ > 1 ? 2 * layer - 2 + line / Gates::kSide : 0,
            2 * row - kLead + line % Gates::kSide};
  }

  void Take(Index layer, Index row, const Vector<float>& seen, const Vector<float>& cues,
            PatchLines& lines) const {
    const Index width = image_[2];
    for (Index line = 0; line < lines.pixels.rows(); ++line) {
      const auto [slice, y] = PlaceOf(layer, row, line);
      const float* const from =
          &seen[(Mirrored(slice, image_[0]) * image_[1] + Mirrored(y, image_[1])) * width];
      float* const to = &lines.pixels(line, kLead);
      std::copy_n(from, width, to);
      for (Index x = -kLead; x < 0; ++x) to[x] = from[Mirrored(x, width)];
      for (Index x = width; x < 2 * columns_; ++x) to[x] = from[Mirrored(x, width)];
    }
    lines.cut.setZero();
    lines.cues.rightCols(PatchLines::kRoom).setZero();
    for (Index cue = 0; cue < Gates::kCues; ++cue)
      std::copy_n(&cues[CueRow(layer, cue, row)], columns_, &lines.cues(cue, 0));
  }

  void Give(Index layer, Index row, const PatchLines& lines, Vector<float>& change,
            Vector<float>& cues) const {
    const Index width = image_[2];
    for (Index line = 0; line < lines.cut.rows(); ++line) {
      const auto [slice, y] = PlaceOf(layer, row, line);
      if (slice < 0 || slice >= image_[0] || y < 0 || y >= image_[1]) continue;
      change.segment((slice * image_[1] + y) * width, width) -=
          lines.cut.row(line).segment(kLead, width).transpose();
    }
    for (Index cue = 0; cue < Gates::kCues; ++cue)
      std::copy_n(&lines.cues(cue, 0), columns_, &cues[CueRow(layer, cue, row)]);
  }

  Shape image_;
  Index depth_;
  Index layers_;
  Index rows_;
  Index columns_;
};

class LearnedRegularizer final : public Regularizer {
 public:
  explicit LearnedRegularizer(const PriorDomain& domain)
      : domain_(domain),
        weights_(domain),
        variation_(domain.grid.shape(), domain.C, kDualSteps, PenaltyFor(domain.angles, 0)) {
    for (Shape shape = domain.grid.shape(); levels_.size() < LearnedWeights::kLevels;
         shape = HalvedShape(shape, 0))
      levels_.push_back({PatchGrid(shape)});
    const auto [planes, rows, columns] = levels_.back().patches.cues();
    levels_.back().cues.setZero(planes * rows * columns);
  }

  // The networks were fitted to images in units of the step that this gives.
  double weight() const override {
    return kUnit * std::sqrt(domain_.LowFrequencyPower()) * domain_.BackprojectedNoise();
  }

  void Prox(const Vector<float>& v, float step, Vector<float>& x) override {
    if (step < kLeastStep) {
      x = v;
      return domain_.C.Project(x);
    }
    for (size_t i = 1; i < levels_.size(); ++i)
      HalvePlanes(levels_[i - 1].patches.image(), 0, i > 1 ? levels_[i - 1].image : v,
                  levels_[i].image);
    levels_.back().change.setZero(levels_.back().image.size());
    for (size_t i = levels_.size(); i-- > 0;) {
      Level& level = levels_[i];
      if (i + 1 < levels_.size()) {
        DoublePlanes(level.patches.image(), 0, levels_[i + 1].change, level.change);
        DoublePlanes(level.patches.cues(), 1, levels_[i + 1].cues, level.cues);
      }
      Vector<float>& seen = i > 0 ? level.image : x;
      Assign(seen, (i > 0 ? level.image : v) + level.change);
      Gates gates = weights_.levels[i];
      gates.knee *= step;
      level.patches.Cut(gates, seen, level.change, level.cues);
    }

    Level& finest = levels_.front();
    finest.patches.Spread(finest.cues, weights_.variation_bias, shares_);
    LeaveUnseenSlicesToVariation();
    Assign(finest.change, v + finest.change);
    variation_.Apply(finest.change, step, x, {&shares_, weights_.easing});
    KeepCuesForNextPass();
  }

  void Keep(Archive& archive) override {
    archive.Keep(levels_.back().cues);
    variation_.Keep(archive);
  }

 private:
  static constexpr float kUnit = 6;  // Over the weight of plain total variation.
  static constexpr int kDualSteps = 2;
  static constexpr float kLeastStep = 1e-20F;  // Below this, a knee could round to 0.

  struct Level {
    PatchGrid patches;
    Vector<float> image;   // The finest level's is the caller's.
    Vector<float> change;  // By this level and the coarser ones.
    Vector<float> cues;
  };

  // With few rays to push back, the gates would wear a slice away from pass to pass.
  void LeaveUnseenSlicesToVariation() {
    const Index pixels = domain_.grid.pixels();
    for (Index slice = 0; slice < domain_.grid.slices; ++slice) {
      if (domain_.seen_slices.Holds(slice)) continue;
      levels_.front().change.segment(slice * pixels, pixels) = 0;
      shares_.segment(slice * pixels, pixels) = 1 / kUnit;
    }
  }

  void KeepCuesForNextPass() {
    for (size_t i = 1; i < levels_.size(); ++i)
      HalvePlanes(levels_[i - 1].patches.cues(), 1, levels_[i - 1].cues, levels_[i].cues);
    Vector<float>& cues = levels_.back().cues;
    Assign(cues, cues / (1 + cues.abs()));
  }

  PriorDomain domain_;
  LearnedWeights weights_;
  std::vector<Level> levels_;  // The finest first.
  Vector<float> shares_;
  GradientProx variation_;
};

std::unique_ptr<Regularizer> MakeLearned(const PriorDomain& domain) {
  return std::make_unique<LearnedRegularizer>(domain);
}

}  // namespace

const PriorKind kLearnedPrior = {MakeLearned, /*work_images=*/8};

}  // namespace splitray
