#include "splitray/prepare/pilot/prediction.h"

#include <numbers>

#include "splitray/core/parallel.h"
#include "splitray/prepare/detector/column_offsets.h"
#include "splitray/prepare/evidence.h"

namespace splitray {
namespace {

// Finer errors mostly show how the voxels cut the object's edges.
Image WithoutFineErrors(const Image& errors) { return BlurredAlongRows(errors, kEdgeBins); }

double RmsOfRays(const Image& rays) { return Norm(rays.values) / std::sqrt(rays.values.size()); }

// Noise n changes the difference of two misfits by 2·Gn·d, where G smooths, and d is the difference
// of the smoothed errors.
double PlainDifference(const Prediction& one, const Prediction& other) {
  const Image d(one.errors.rows, one.errors.cols, one.errors.values - other.errors.values);
  return kPlainErrors * 2 * one.noise * Norm(WithoutFineErrors(d).values);
}

}  // namespace

Prediction Prediction::From(const Image& held_out, const Image& given) {
  const double gain_for_noise = 1 / std::sqrt(2 * std::sqrt(std::numbers::pi) * kEdgeBins);
  return {WithoutFineErrors(held_out), RmsOfRays(held_out),
          RmsOfRays(WithoutFineErrors(given)) / gain_for_noise};
}

double Prediction::Misfit() const {
  return errors.rows > 0 ? SquaredNorm(errors.values) : std::numeric_limits<double>::infinity();
}

double Prediction::GainOver(const Prediction& incumbent) const {
  const double gain = 1 - Misfit() / incumbent.Misfit();
  return gain > 0 ? gain : 0;
}

bool Prediction::Beats(const Prediction& incumbent, double least_gain) const {
  const double gain = GainOver(incumbent);
  if (gain < least_gain || gain == 1) return gain == 1;
  return incumbent.Misfit() - Misfit() > PlainDifference(*this, incumbent);
}

// The misfit of the right one is then less by about ‖d‖².
bool Prediction::CanBeToldFrom(const Prediction& other) const {
  return errors.rows > 0 && errors.HasShapeOf(other.errors) &&
         SquaredNorm(errors.values - other.errors.values) >
             kPlainFactor * std::max(PlainDifference(*this, other), kLeastGain * other.Misfit());
}

}  // namespace splitray
