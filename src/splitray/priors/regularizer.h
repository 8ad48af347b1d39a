#pragma once

// The seam between a method and a prior.

#include <memory>

#include "splitray/core/checkpoint.h"
#include "splitray/priors/prior.h"
#include "splitray/scan/grid.h"
#include "splitray/scan/noise_spectrum.h"
#include "splitray/sets/box.h"

namespace splitray {

// The images on which a prior acts: those of a grid, within C. Lengths are in pixels, and data is
// in units of σ.
struct PriorDomain {
  // The spread of Aᵀn at a pixel, for noise n of σ = 1. This is the pull that a prior must resist,
  // and so the natural unit of its weight.
  double BackprojectedNoise() const { return std::sqrt(rays_through_voxel); }
  // The noise's power among the object's broad features, over σ².
  double LowFrequencyPower() const { return spectrum.PowerAt(0.02 * ray_spacing); }

  Grid grid;
  const Box<float>& C;
  const std::vector<double>& angles;
  double rays_through_voxel;
  double ray_spacing = 1;
  double view_density = 1;  // The distinct directions in a half turn, over the image's width.
  NoiseSpectrum spectrum;
  IndexRange seen_slices = {0, grid.slices};  // The others are crossed by only some of the views.
};

// A penalty R on those images, or something that acts as its prox would.
class Regularizer {
 public:
  virtual ~Regularizer() = default;

  // Its weight λ at a strength of 1.
  virtual double weight() const = 0;

  // x = argmin over C of ½‖x − v‖² + step·R(x). It may be inexact, as long as repeated calls with
  // one v converge to that.
  virtual void Prox(const Vector<float>& v, float step, Vector<float>& x) = 0;
  // Whatever Prox carries from one call to the next.
  virtual void Keep(Archive& /*archive*/) {}
};

struct PriorKind {
  std::unique_ptr<Regularizer> (*make)(const PriorDomain&);
  int work_images = 0;  // The most arrays that it keeps, each of the block's size.
};

#define SPLITRAY_ROW(enumerator, name, kind) extern const PriorKind kind;
SPLITRAY_PRIORS(SPLITRAY_ROW)
#undef SPLITRAY_ROW

// Until a choice is made, kAuto stands for total variation.
inline Prior OrTv(Prior prior) { return prior == Prior::kAuto ? Prior::kTv : prior; }

const PriorKind& KindOf(Prior prior);

}  // namespace splitray
