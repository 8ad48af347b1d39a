#include "splitray/methods/dense_views.h"

#include <cmath>
#include <numbers>

#include "splitray/core/parallel.h"
#include "splitray/priors/learned/pyramid.h"
#include "splitray/scan/angles.h"

namespace splitray {
namespace {

// A blur within each slice whose gain is about gain(k), with k in cycles a pixel. It is a sum of
// the image's ever coarser copies. The gain must fall with k, from 1.
class PyramidBlur {
 public:
  PyramidBlur(Shape shape, const std::function<double(double)>& gain) {
    // What a level holds beyond the next lies about this frequency.
    double k = 0.3;
    double given = 0;
    for (; std::max(shape[1], shape[2]) > 1; shape = HalvedShape(shape, 0)) {
      levels_.push_back({shape, static_cast<float>(gain(k) - given)});
      given = gain(k);
      k = levels_.size() == 1 ? 0.1 : k / 2;
    }
    levels_.push_back({shape, static_cast<float>(1 - given)});
  }

  // The blurred image is share()·image + CoarserPart(image).
  float share() const { return levels_.front().share; }
  const Vector<float>& CoarserPart(const Vector<float>& image) {
    for (size_t i = 1; i < levels_.size(); ++i)
      HalvePlanes(levels_[i - 1].shape, 0, i > 1 ? levels_[i - 1].image : image, levels_[i].image);
    levels_.back().coarser.setZero(levels_.back().image.size());
    for (size_t i = levels_.size() - 1; i > 0; --i) {
      Level& level = levels_[i];
      Assign(level.image, level.share * level.image + level.coarser);
      DoublePlanes(levels_[i - 1].shape, 0, level.image, levels_[i - 1].coarser);
    }
    return levels_.front().coarser;
  }

 private:
  struct Level {
    Shape shape;
    float share;
    Vector<float> image;
    Vector<float> coarser;
  };

  std::vector<Level> levels_;
};

// Convolves each slice's rows and columns with (side, 1 − 2·side, side).
Vector<float> FilteredByThree(const Grid& grid, const Vector<float>& image, float side) {
  Vector<float> filtered(image.size());
  const Index width = grid.columns;
  ParallelBlocks(
      grid.slices * grid.rows, CeilDiv(kVectorBlock, width), [&](Index first, Index count) {
        Vector<float> line(width + 2);
        for (Index i = first; i < first + count; ++i) {
          const auto row = [&](Index by) {
            return image.segment(
                (i - i % grid.rows + Mirrored(i % grid.rows + by, grid.rows)) * width, width);
          };
          line.segment(1, width) = side * (row(-1) + row(1)) + (1 - 2 * side) * row(0);
          line[0] = line[1];
          line[width + 1] = line[width];
          filtered.segment(i * width, width) = side * (line.head(width) + line.tail(width)) +
                                               (1 - 2 * side) * line.segment(1, width);
        }
      });
  return filtered;
}

}  // namespace

bool SuitsDenseViews(const MethodContext& context) {
  constexpr double kLeastDensity = 0.7;
  // At 512² it saves little time, and loses up to 0.8 dB.
  constexpr Index kLeastPixels = Square(1000);
  constexpr double kMostPitchRatio = 1.25;
  const Problem& problem = context.problem;
  const PriorDomain domain = problem.domain();
  return !context.options.spend_all_passes && !context.options.start &&
         problem.model().has_direct_inverse() && !problem.has_margin() &&
         domain.view_density >= kLeastDensity && domain.grid.pixels() >= kLeastPixels &&
         std::max(domain.ray_spacing, 1 / domain.ray_spacing) <= kMostPitchRatio &&
         Coverage(domain.angles).missing.empty();
}

SolverSummary SolveDenseViews(const MethodContext& context, double step, double enough,
                              Vector<float>& x) {
  constexpr Index kRound = 3;  // Iterations for each pass.
  constexpr Index kMostIterations = 8 * kRound;
  constexpr float kRelaxation = 1.8F;
  // It overshoots, and so changes this many times as much as the true iteration at the same error.
  constexpr double kLeeway = 3.5;
  constexpr float kSharpening = -0.17F;  // About 1/sinc²k, and the blur of the backprojection.
  constexpr float kSmoothing = 0.18F;
  constexpr float kMostWeight = 2;  // A larger one would overshoot.
  Problem& problem = context.problem;
  DataTerm& data = problem.data();
  const PriorDomain domain = problem.domain();
  const std::unique_ptr<Regularizer> prior = kLearnedPrior.make(domain);
  const auto prior_step = static_cast<float>(step * context.options.strength * prior->weight());
  PyramidBlur G(domain.grid.shape(), [&](double k) {
    const double angle = std::numbers::pi * k;
    const double pull = step * domain.rays_through_voxel / angle * Square(std::sin(angle) / angle);
    return pull / (1 + pull);
  });

  context.A.Charge(1);
  x = problem.TakeStart(FbpFilter::kRamp);
  Vector<float> f = FilteredByThree(domain.grid, x, kSharpening);
  Vector<float> v = FilteredByThree(domain.grid, x, kSmoothing);
  Vector<float> work;
  double remaining = std::numeric_limits<double>::infinity();
  for (Index iteration = 1;; ++iteration) {
    prior->Prox(v, prior_step, x);
    if (iteration == kMostIterations) return {Status::kStalled, iteration};
    const bool corrects = iteration % kRound == 0;
    if (corrects && iteration > kRound && remaining <= 1) return {Status::kConverged, iteration};
    if (corrects) {
      if (!context.A.Affords(2)) return {Status::kMaxPasses, iteration};
      Image rays(data.b().rows, data.b().cols, context.A * x);
      if (context.observer &&
          !context.observer({iteration, context.A.passes(), remaining, x, rays.values}))
        return {Status::kInterrupted, iteration};
      data.WeighOutliers(rays.values);
      data.TakeWeightedResidual(rays.values, kMostWeight);
      context.A.Charge(1);
      f = problem.model().DirectInverse(rays, FbpFilter::kRamp, /*truncated=*/false);
      Assign(f, x + FilteredByThree(domain.grid, f, kSharpening));
    }
    Assign(work, 2 * x - v - f);
    Assign(work, x - v - G.share() * work - G.CoarserPart(work));
    Assign(v, v + kRelaxation * work);
    remaining = Norm(work) / (kLeeway * enough);
  }
}

}  // namespace splitray
