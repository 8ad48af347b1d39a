#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "splitray/core/matrix_operators.h"
#include "splitray/priors/prior.h"
#include "splitray/projectors/fbp.h"
#include "splitray/solvers/feasibility.h"

// The tables of data terms and of forward models. A row has the enumerator, the name that users
// type, and the kind that its own file defines. New rows go last, since the enumerators' values are
// public.
#define SPLITRAY_DATA_TERMS(ROW)    \
  ROW(kBall, "ball", kBallDataTerm) \
  ROW(kBox, "box", kBoxDataTerm)    \
  ROW(kRamp, "ramp", kRampDataTerm)

#define SPLITRAY_FORWARD_MODELS(ROW)         \
  ROW(kFast, "fast", kFastModel)             \
  ROW(kMatrix, "matrix", kStoredMatrixModel) \
  ROW(kFourier, "fourier", kFourierModel)    \
  ROW(kAuto, "auto", kAutoModel)

namespace splitray {

// Outside the support the image is 0.
enum class Support {
  kNone,
  kCircle,  // That spans the image's longer side.
  kAuto,    // The outline that the shadows give.
};

enum class ToleranceShape { SPLITRAY_DATA_TERMS(SPLITRAY_ENUMERATOR) };
enum class ProjectorKind { SPLITRAY_FORWARD_MODELS(SPLITRAY_ENUMERATOR) };
enum class Start { kFbp, kZero };
// Whether dp-tv works on the direct inverse of dense views, or projects in every iteration.
enum class Route { kAuto, kDense, kIterative };

#define SPLITRAY_ROW(enumerator, name, kind) {name, ToleranceShape::enumerator},
inline constexpr Named<ToleranceShape> kToleranceShapes[] = {SPLITRAY_DATA_TERMS(SPLITRAY_ROW)};
#undef SPLITRAY_ROW

#define SPLITRAY_ROW(enumerator, name, kind) {name, ProjectorKind::enumerator},
inline constexpr Named<ProjectorKind> kProjectorKinds[] = {SPLITRAY_FORWARD_MODELS(SPLITRAY_ROW)};
#undef SPLITRAY_ROW

inline constexpr Named<Support> kSupports[] = {
    {"none", Support::kNone}, {"circle", Support::kCircle}, {"auto", Support::kAuto}};
inline constexpr Named<Start> kStarts[] = {{"fbp", Start::kFbp}, {"zero", Start::kZero}};
inline constexpr Named<Route> kRoutes[] = {
    {"auto", Route::kAuto}, {"dense", Route::kDense}, {"iterative", Route::kIterative}};

// Callers' designated initialisers fix the order of the fields.
struct ReconstructOptions {  // NOLINT(clang-analyzer-optin.performance.Padding)
  // Throws an InputError that names the first option out of range.
  void Validate() const;

  std::string method = "dp-tv";

  // The set C. Unset, `min` is 0. A support may be a mask, nonzero where the object can be.
  std::optional<double> min;
  std::optional<double> max;
  // Takes `max` to be the attenuation of the object's material.
  bool estimate_max = false;
  std::variant<Support, Image> support = Support::kNone;
  // Whether dp-tv pushes values toward the two bounds. Unset, it does if `estimate_max` finds one
  // material and a wedge of views is missing.
  std::optional<bool> two_level;

  // The set Q, in units of each ray's σ. Unset, the method sizes Q itself.
  std::optional<double> tolerance;
  ToleranceShape tolerance_shape = ToleranceShape::kBall;

  Prior prior = Prior::kAuto;
  // Multiplies the weight of dp-tv's prior.
  double strength = 1;
  FbpFilter filter = FbpFilter::kHann;
  StepParameters step;
  // Unset, sirt and cgls start from zero, and the others from FBP.
  std::optional<Start> start;
  Index max_passes = 1000;
  // Turns off the rules by which a method judges that it has done enough. It still ends where it
  // meets a tolerance, or can take no further step.
  bool spend_all_passes = false;

  ProjectorKind projector = ProjectorKind::kAuto;
  // The user's own A, in place of the geometry's: a row for each ray, and a column for each pixel.
  std::shared_ptr<const SparseMatrix<float>> matrix;
  // Bytes.
  std::optional<double> memory;
  // Whether dp-tv's prior reaches across slices. Unset, it does between rows that are neighbours on
  // the detector, where their data look so too.
  std::optional<bool> couple_slices;

  // For the methods that seek any image in the sets, C also bounds the total variation: the sum of
  // the gradients' lengths, in the image's units, and in a volume its mean over a block's slices.
  std::optional<double> max_variation;
  // Sizes that bound from a pilot image, and Q too unless there is a tolerance. A ball then becomes
  // the ramp's, unless `keep_plain_ball` is set.
  bool estimate_variation = false;
  bool keep_plain_ball = false;

  Route route = Route::kAuto;
};

}  // namespace splitray
