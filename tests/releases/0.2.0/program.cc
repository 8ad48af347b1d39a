// Uses every public C++ name that release 0.2.0 added, and every new field by its place as well as
// its name. Later releases must compile and run it as it is. It runs in a copy of its own folder.

#include <splitray/splitray.h>

#include <cmath>
#include <cstdlib>

namespace {

namespace sr = splitray;

void Check(bool holds, const char* what) {
  if (holds) return;
  fmt::print(stderr, "does not hold: {}\n", what);
  std::exit(1);
}

#define CHECK(condition) Check(condition, #condition)

template <typename Enumerator>
constexpr bool IsAt(int place, Enumerator enumerator) {
  return static_cast<int>(enumerator) == place;
}

static_assert(IsAt(3, sr::Beam::kCone) && IsAt(3, sr::Prior::kCosine));
static_assert(IsAt(2, sr::ToleranceShape::kRamp) && IsAt(4, sr::FeasibilityMethod::kAdaptiveCq));
static_assert(IsAt(2, sr::ProjectorKind::kFourier) && IsAt(3, sr::ProjectorKind::kAuto));
static_assert(IsAt(0, sr::RayOrder::kByView) && IsAt(1, sr::RayOrder::kByRow));
static_assert(IsAt(0, sr::Corrections::kAuto) && IsAt(1, sr::Corrections::kNone));
static_assert(IsAt(0, sr::AxisDirection::kVertical) && IsAt(1, sr::AxisDirection::kHorizontal));

void FieldsOfAScan() {
  const sr::ConeGeometry cone = {sr::Geometry::Centered(4, {0}), 1, 2.0, 3.0, 5, 6.0, 7.0, 8.0};
  CHECK(cone.fan.size == 4 && cone.rows == 1 && cone.center_row == 2 && cone.row_pitch == 3);
  CHECK(cone.depth == 5 && cone.middle_height == 6 && cone.helix_pitch == 7);
  CHECK(cone.level_angle == 8 && cone.rays() == 4 && cone.voxels() == 80 && cone.is_helix());

  const sr::ArrayPtr solid = sr::InMemory({1, 1, 2}, sr::Vector<float>::Ones(2));
  const sr::RawScan raw = {
      "",  {},  {}, {},    {},    {},    {{}, {}, {}, {}, {}, {}, {}, {}, 1, 2.0, 3.0, 4.0},
      {},  1.0, {}, {5.0}, {6.0}, solid, 7.0,
      true};
  CHECK(raw.geometry.depth == 1 && raw.geometry.center_row == 2 && raw.geometry.row_pitch == 3);
  CHECK(raw.geometry.helix_pitch == 4 && raw.flat_positions[0] == 5 && raw.exposures[0] == 6);
  CHECK(raw.solid_truth == solid && raw.air_counts == 7 && raw.signs_are_unsure);

  const sr::ScanOptions options = {{},
                                   {},
                                   {},
                                   {},
                                   false,
                                   {},
                                   true,
                                   {},
                                   {},
                                   {},
                                   {},
                                   {},
                                   {},
                                   {},
                                   false,
                                   {},
                                   {},
                                   sr::Corrections::kNone,
                                   sr::AxisDirection::kHorizontal};
  CHECK(options.corrections == sr::Corrections::kNone);
  CHECK(options.axis_direction == sr::AxisDirection::kHorizontal);

  const sr::NoiseOptions noise = {1.0, 2.0, 3.0, 4, {5.0, 6.0, 7.0, 8, 9.0}};
  CHECK(noise.faults.spots == 5 && noise.faults.column_gains == 6 && noise.faults.beam_fade == 7);
  CHECK(noise.faults.dead_views == 8 && noise.faults.jitter == 9);
}

void FieldsOfAReconstruction() {
  const sr::ReconstructOptions options = {"dp", {}, {}, false, {}, {}, {}, {},    {},  1.0,  {},
                                          {},   {}, 1,  false, {}, {}, {}, false, 2.0, true, true};
  CHECK(options.couple_slices == false && options.max_variation == 2);
  CHECK(options.estimate_variation && options.keep_plain_ball);

  const sr::SliceSummary summary = {{},   0,   0,    0.0,   0.0,  0,
                                    0.0,  0.0, true, {},    {},   1,
                                    2,    3.0, {4},  {5.0}, true, sr::PriorEvidence{6, 7, 8, 9, 10},
                                    11.0, 12.0};
  CHECK(summary.spot_rays == 1 && summary.outliers == 2 && summary.column_offset == 3);
  CHECK(summary.outlier_rays[0] == 4 && summary.column_offsets[0] == 5 && summary.coupled);
  CHECK(summary.evidence->lean == 6 && summary.evidence->slope == 7);
  CHECK(summary.evidence->sharpness == 8 && summary.evidence->smoothness == 9);
  CHECK(summary.evidence->residual == 10 && summary.max_variation == 11 && summary.variation == 12);

  const sr::Reconstruction result = {options, {}, {}, 0.0, {"note"}, sr::Scores{1, 2, 3}};
  CHECK(result.notes[0] == "note" && result.solid_scores->ssim == 2);
}

void Slices() {
  const sr::Geometry geometry = sr::Geometry::Centered(32, sr::AngleRange{}.Spread(30));
  const sr::RawScan raw =
      sr::SimulateSlices(*sr::OpenPhantom("solid.txt"), geometry, 6, {.faults = {.spots = 0.01}});
  const sr::PreparedScan scan(raw, {});
  CHECK(scan.slices() == 6 && !scan.cone() && scan.corrections()[0].kind == "spots");
  CHECK(scan.corrections()[0].amount > 0 && !scan.corrections()[0].note.empty());
  CHECK(sr::Reconstruct(scan, {.prior = sr::Prior::kCosine}).solid_scores->psnr > 28);

  CHECK(sr::Reconstruct(scan, {.projector = sr::ProjectorKind::kFourier}).solid_scores->psnr > 28);
}

void Cones() {
  sr::Geometry fan = sr::Geometry::Centered(12, sr::AngleRange{0, 360}.Spread(20));
  fan.source_to_axis = 40;
  fan.source_to_detector = 60;
  fan.pitch = 1.5;
  const sr::ConeGeometry cone = sr::ConeGeometry::Centered(fan, 20);
  cone.Validate();
  const sr::RawScan raw = sr::SimulateCone(*sr::OpenPhantom("solid.txt"), cone, {});
  const sr::Vector<float> volume = raw.solid_truth->Read({{0, 0, 0}, raw.solid_truth->shape()});
  for (const sr::RayOrder order : {sr::RayOrder::kByView, sr::RayOrder::kByRow}) {
    const sr::Vector<float> rays = sr::ConeProjector(cone, order) * volume;
    CHECK((sr::AssembleConeMatrix(cone, order) * volume.matrix() - rays.matrix()).norm() < 1e-3);
  }
  CHECK(sr::ConeProjector(cone).rows() == sr::AssembleConeMatrix(cone).rows());

  const sr::PreparedScan scan(sr::OpenScan("cone.h5"), {});
  CHECK(scan.cone()->depth == 40 && scan.cone()->fan.source_to_axis == 60 && scan.slices() == 40);
  CHECK(sr::Reconstruct(scan, {}).solid_scores->psnr > 30);
  CHECK(sr::ReadStack("slices.zarr").size() == 3);
}

}  // namespace

int main() {
  FieldsOfAScan();
  FieldsOfAReconstruction();
  Slices();
  Cones();
  fmt::print("{}\n", sr::kVersion);
}
