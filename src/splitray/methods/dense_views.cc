#include "splitray/methods/dense_views.h"

#include <cmath>
#include <numbers>

#include "splitray/core/parallel.h"
#include "splitray/priors/learned/pyramid.h"
#include "splitray/scan/angles.h"

namespace splitray {

// A blur within each slice whose gain is about gain(k), with k in cycles a pixel. It is a sum of
// the image's ever coarser copies. The gain must fall with k, from 1. The finest level's
// share is boosted, for a caller that smooths it.
class PyramidBlur {
 public:
  PyramidBlur(Shape shape, double finest_boost, const std::function<double(double)>& gain) {
    // What a level holds beyond the next lies about this frequency.
    double k = 0.3;
    double given = 0;
    for (; std::max(shape[1], shape[2]) > 1; shape = HalvedShape(shape, 0)) {
      const double here = gain(k) * (levels_.empty() ? finest_boost : 1);
      levels_.push_back({shape, static_cast<float>(here - given)});
      given = here;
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

namespace {

// Calls use(index of its first voxel, row) for each row of the image, once each slice's rows and
// columns have been convolved with (side, 1 − 2·side, side).
template <typename Use>
void ForEachFilteredRow(const Grid& grid, const Vector<float>& image, float side, Use use) {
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
          use(i * width, side * (line.head(width) + line.tail(width)) +
                             (1 - 2 * side) * line.segment(1, width));
        }
      });
}

void FilterWithinSlices(const Grid& grid, const Vector<float>& image, float side,
                        Vector<float>& filtered) {
  filtered.resize(image.size());
  ForEachFilteredRow(grid, image, side, [&](Index first, const auto& row) {
    filtered.segment(first, row.size()) = row;
  });
}

// The same from slice to slice. Each value of the expression is read once.
template <typename Expression>
void FilterAcrossSlices(const Grid& grid, const Eigen::ArrayBase<Expression>& image, float side,
                        Vector<float>& filtered) {
  if (side == 0) return Assign(filtered, image);
  filtered.resize(image.size());
  ParallelBlocks(grid.pixels(), kVectorBlock, [&](Index first, Index count) {
    const auto part = [&](Index slice) {
      return image.segment(Mirrored(slice, grid.slices) * grid.pixels() + first, count);
    };
    Vector<float> here = part(0);
    Vector<float> before = here;
    Vector<float> after(count);
    for (Index slice = 0; slice < grid.slices; ++slice) {
      after.head(count) = part(slice + 1);
      filtered.segment(slice * grid.pixels() + first, count) =
          side * (before + after) + (1 - 2 * side) * here;
      before.swap(here);
      here.swap(after);
    }
  });
}

}  // namespace

double DirectIteration::StepFor(const Problem& problem) {
  const MeteredOperator<float> no_passes(problem.model().A(), 0);
  return problem.model().Precondition(no_passes, /*data_step=*/1, ImageStep::kFitted).image_step;
}

DirectIteration::DirectIteration(const PriorDomain& domain, double step, double strength,
                                 const DirectTuning& tuning, const Vector<float>& inverse)
    : grid_(domain.grid),
      tuning_(tuning),
      prior_(kLearnedPrior.make(domain)),
      prior_step_(static_cast<float>(tuning.step * step * strength * prior_->weight())),
      G_(std::make_unique<PyramidBlur>(grid_.shape(), 1 + 3 * tuning.fading, [&](double k) {
        const double angle = std::numbers::pi * k;
        const double pull = tuning.step * step * domain.rays_through_voxel / angle *
                            Square(std::sin(angle) / angle);
        return pull / (1 + pull);
      })) {
  FilterAcrossSlices(grid_, inverse, tuning.sharpening_across, work_);
  FilterWithinSlices(grid_, work_, tuning.sharpening, f_);
  FilterWithinSlices(grid_, work_, tuning.start, v_);
}

DirectIteration::~DirectIteration() = default;

void DirectIteration::Correct(const Vector<float>& x, const Vector<float>& inverse) {
  FilterWithinSlices(grid_, inverse, tuning_.sharpening, f_);
  Assign(f_, x + f_);
}

double DirectIteration::Advance(const Vector<float>& x) {
  constexpr float kRelaxation = 1.8F;
  FilterAcrossSlices(grid_, 2 * x - v_ - f_, tuning_.fading_across, work_);
  const Vector<float>& coarser = G_->CoarserPart(work_);
  Vector<double> squares(grid_.slices * grid_.rows);
  ForEachFilteredRow(grid_, work_, tuning_.fading, [&](Index first, const auto& finest) {
    const Vector<float> change =
        (x - v_ - coarser).segment(first, grid_.columns) - G_->share() * finest;
    v_.segment(first, grid_.columns) += kRelaxation * change;
    squares[first / grid_.columns] = change.square().sum();
  });
  return std::sqrt(squares.sum());
}

std::string_view ObstacleToDenseRoute(const ReconstructOptions& resolved,
                                      const ForwardModel& model) {
  if (resolved.tolerance) return "it cannot keep a --tolerance";
  if (resolved.two_level.value_or(false)) return "it cannot push toward two levels";
  if (resolved.spend_all_passes || resolved.start) return "it takes neither --passes nor --start";
  if (!model.has_direct_inverse()) return "this scan has no direct inverse";
  if (!Coverage(model.geometry().angles).missing.empty()) return "the views miss a wedge";
  if (resolved.prior != Prior::kLearned) return "it needs --prior learned";
  return {};
}

bool HasDenseViews(const ForwardModel& model) {
  constexpr double kLeastDensity = 0.7;
  constexpr double kMostPitchRatio = 1.25;
  const double spacing = model.geometry().axis_pitch();
  return ViewDensity(model.geometry()) >= kLeastDensity &&
         std::max(spacing, 1 / spacing) <= kMostPitchRatio;
}

bool SuitsDenseViews(const MethodContext& context) {
  // At 512² it saves little time, and loses up to 0.8 dB.
  constexpr Index kLeastPixels = Square(1000);
  const Problem& problem = context.problem;
  if (context.options.route == Route::kIterative ||
      !ObstacleToDenseRoute(context.options, problem.model()).empty())
    return false;
  return context.options.route == Route::kDense ||
         (!problem.has_margin() && problem.grid().pixels() >= kLeastPixels &&
          HasDenseViews(problem.model()));
}

SolverSummary SolveDenseViews(const MethodContext& context, double enough, Vector<float>& x) {
  constexpr Index kRound = 3;  // Iterations for each pass.
  constexpr Index kMostIterations = 8 * kRound;
  // It overshoots, and so changes this many times as much as the true iteration at the same error.
  constexpr double kLeeway = 3.5;
  constexpr float kMostWeight = 2;  // A larger one would overshoot.
  Problem& problem = context.problem;
  DataTerm& data = problem.data();
  context.A.Charge(1);
  x = problem.TakeStart(FbpFilter::kRamp);
  DirectIteration direct(problem.domain(), DirectIteration::StepFor(problem),
                         context.options.strength, DirectIteration::kWithPasses, x);
  double remaining = std::numeric_limits<double>::infinity();
  for (Index iteration = 1;; ++iteration) {
    direct.Regularize(x);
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
      direct.Correct(x, problem.model().DirectInverse(rays, FbpFilter::kRamp, /*truncated=*/false));
    }
    remaining = direct.Advance(x) / (kLeeway * enough);
  }
}

}  // namespace splitray
