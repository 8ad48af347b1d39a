// The laws of the cone's projector, on every instruction set that this machine has.

#include <Eigen/Geometry>

#include "splitray/phantom/image_phantom.h"
#include "splitray/phantom/shape_phantom.h"
#include "splitray/projectors/cone/cone_projector.h"
#include "splitray/projectors/cone/fdk.h"
#include "splitray/projectors/kernels.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/scan/angles.h"
#include "tests/support.h"

namespace splitray {
namespace {

ConeGeometry RandomCone(unsigned seed) {
  Random random(seed);
  const auto scale = [&](double most) { return std::exp(random.Uniform(-most, most)); };
  Geometry fan = {.angles = {0, 45, 270}};
  for (unsigned i = 0; i < (seed % 6 == 5 ? 16 : 2); ++i)
    fan.angles.push_back(random.Uniform(-400, 400));
  fan.size = seed < 3 ? seed + 1 : random.Integer(4, 21);
  fan.bins = random.Integer(1, 40);
  fan.center = Middle(fan.bins) * (seed % 4 == 0 ? 1 : random.Uniform(0, 2));
  fan.pixel_size = scale(3);
  const double widest = seed % 5 == 4 ? 2.5 : 0.6;
  const double axis_pitch = fan.pixel_size * (seed % 3 == 0 ? 1 : scale(widest));
  const double reach = std::max(static_cast<double>(fan.size + 1) * fan.pixel_size / std::sqrt(2),
                                static_cast<double>(fan.bins) * axis_pitch / 2);
  fan.source_to_axis = reach * (1 + std::exp(random.Uniform(-2, seed % 7 == 0 ? 10 : 2)));
  fan.source_to_detector = fan.source_to_axis * random.Uniform(1, 8);
  fan.beam = Beam::kCone;
  fan.pitch = axis_pitch * fan.magnification();

  ConeGeometry cone = ConeGeometry::Centered(fan, random.Integer(1, 45));
  cone.depth = random.Integer(1, 40);
  cone.row_pitch = fan.pixel_size * fan.magnification() * (seed % 3 == 0 ? 1 : scale(widest));
  cone.center_row += seed % 4 == 0 ? 0 : random.Uniform(-10, 10);
  if (seed % 2 == 1) cone.helix_pitch = fan.pixel_size * random.Uniform(-30, 30);
  return cone;
}

ConeGeometry LaboratoryCone(double magnification, Index size, Index views) {
  return ConeGeometry::Centered(
      {.angles = AngleRange{0, 360}.Spread(views),
       .bins = size + 8,
       .center = Middle(size + 8) + 1.3,
       .pitch = 0.5 * magnification,
       .size = size,
       .pixel_size = 0.5,
       .source_to_axis = 1.5 * static_cast<double>(size),
       .source_to_detector = 1.5 * static_cast<double>(size) * magnification},
      size);
}

// The chords of a ball, from where the manual puts the source and each pixel's middle.
Vector<float> ChordsByConvention(const ConeGeometry& cone, const Eigen::Vector3d& middle,
                                 double radius) {
  const Geometry& fan = cone.fan;
  Vector<float> chords(cone.rays());
  for (Index ray = 0; ray < chords.size(); ++ray) {
    const Index view = ray / fan.bins % fan.views();
    const Index row = ray / fan.rays();
    const Eigen::AngleAxisd turn(Radians(fan.angles[view]), Eigen::Vector3d::UnitZ());
    const double height = cone.helix_pitch * (fan.angles[view] - cone.level_angle) / 360;
    const Eigen::Vector3d to_pixel((static_cast<double>(ray % fan.bins) - fan.center) * fan.pitch,
                                   fan.source_to_detector,
                                   (static_cast<double>(row) - cone.center_row) * cone.row_pitch);
    const Eigen::ParametrizedLine<double, 3> line(
        turn * Eigen::Vector3d(0, -fan.source_to_axis, height), turn * to_pixel.normalized());
    chords[ray] = static_cast<float>(
        2 * std::sqrt(std::max(radius * radius - line.squaredDistance(middle), 0.0)));
  }
  return chords;
}

class ConeLaws : public testing::TestWithParam<Kernels> {
 protected:
  static constexpr unsigned kCones = 24;
};

TEST_P(ConeLaws, BothProductsAreThoseOfTheStoredMatrix) {
  for (unsigned seed = 0; seed < kCones; ++seed) {
    const ConeGeometry cone = RandomCone(seed);
    const RayOrder order = seed % 3 == 1 ? RayOrder::kByRow : RayOrder::kByView;
    const SparseOperator<float> stored(AssembleConeMatrix(cone, order));
    const ConeProjector A(cone, order, GetParam());
    EXPECT_LE(kBytesPerStoredWeight * static_cast<double>(stored.matrix().nonZeros()),
              StoredConeMatrixBytes(cone))
        << seed;
    Random random(seed);
    const Vector<float> x = random.Normal<float>(A.cols()) + 1;
    const Vector<float> y = random.Normal<float>(A.rows());
    const Vector<float> Ax = A * x;
    EXPECT_LE(Norm(Ax - stored * x), 3e-5 * Norm(Ax)) << seed;
    Vector<float> back;
    Vector<float> stored_back;
    A.ApplyTranspose(y, back);
    stored.ApplyTranspose(y, stored_back);
    EXPECT_LE(Norm(back - stored_back), 3e-5 * Norm(back)) << seed;
    EXPECT_NEAR(Dot(Ax, y), Dot(x, back), 1e-5 * Norm(Ax) * Norm(y)) << seed;
  }
}

TEST_P(ConeLaws, ThreadsDoNotChangeTheBits) {
  const ConeProjector A(LaboratoryCone(2, 18, 50), RayOrder::kByView, GetParam());
  const Vector<float> x = Random(1).Normal<float>(A.cols());
  const auto pass = [&] {
    Vector<float> back;
    A.ApplyTranspose(A * x, back);
    return back;
  };
  EXPECT_TRUE((WithThreads(1, pass) == WithThreads(3, pass)).all());
}

// The error is that of voxels at the rim, and falls with the radius, which is 27 of them here.
TEST_P(ConeLaws, ABallProjectsToItsChords) {
  const ShapePhantom ball = ShapePhantom::Parse("ball", "ball 1 0.1 -0.05 0.075 0.85");
  static const Vector<float> kVoxels = Joined(ball.DrawSlices(64, 64)).values;
  for (const double magnification : {1.3, 10.0}) {
    ConeGeometry cone = LaboratoryCone(magnification, 64, 3);
    cone.fan.angles = {10, 135, 260};
    cone.helix_pitch = magnification > 2 ? 9 : 0;
    const Vector<float> exact = Joined(ball.ProjectCone(cone)).values;
    // The convention's rays have no width, which shows at the rim.
    EXPECT_LT(RelativeError(exact, ChordsByConvention(cone, {1.6, -0.8, 1.2}, 13.6)), 0.012);
    EXPECT_LT(RelativeError(ConeProjector(cone, RayOrder::kByRow, GetParam()) * kVoxels, exact),
              0.01);
  }
}

INSTANTIATE_TEST_SUITE_P(Kernels, ConeLaws, testing::ValuesIn(SupportedKernels()),
                         NameOfParameter());

TEST(ConeGeometry, ItsPartsAddUpAndMissNoWeight) {
  for (unsigned seed = 3; seed < 15; ++seed) {
    const ConeGeometry cone = RandomCone(seed);
    const double corner = Middle(cone.fan.size) * std::sqrt(2) * cone.fan.pixel_size;
    const IndexRange slices = {cone.depth / 3, cone.depth / 2 + 1};
    const IndexRange rows = cone.RowsSeeing(slices, corner).ClampedTo(cone.all_rows());
    Vector<float> x = Vector<float>::Zero(cone.voxels());
    auto slab = x.segment(slices.begin * cone.fan.pixels(), slices.size() * cone.fan.pixels());
    slab = Random(seed).Normal<float>(slab.size());
    Vector<float> whole = ConeProjector(cone, RayOrder::kByRow) * x;
    const double size = Norm(whole);
    whole.segment(rows.begin * cone.fan.rays(), rows.size() * cone.fan.rays()) -=
        ConeProjector(cone.WithSlices(slices).WithRows(rows), RayOrder::kByRow) * slab;
    EXPECT_LE(Norm(whole), 1e-4 * size) << seed;
  }
}

TEST(ConePhantoms, EachKindAgreesWithItsVoxels) {
  ConeGeometry cone = LaboratoryCone(2, 24, 3);
  cone.fan.angles = {0, 50, 200};
  for (const char* const text :
       {"ellipsoid 1 0.1 0 0.2 0.7 0.4 0.5 30", "box 1 0 0.1 -0.3 0.6 0.3 0.5 20",
        "cylinder 1 0 0 0.3 0.7 0.5 0.5"}) {
    const ShapePhantom solid = ShapePhantom::Parse("solid", text);
    EXPECT_LT(
        RelativeError(Joined(VolumePhantom(solid.DrawSlices(48, 48)).ProjectCone(cone)).values,
                      Joined(solid.ProjectCone(cone)).values),
        0.03)
        << text;
  }
  const ShapePhantom endless = ShapePhantom::Parse("flat", "ellipse 1 0.1 0.2 0.7 0.5 30");
  const Vector<float> rod =
      Joined(ShapePhantom::Parse("rod", "cylinder 1 0.1 0.2 0 0.7 0.5 9 30").ProjectCone(cone))
          .values;
  EXPECT_LT(RelativeError(Joined(endless.ProjectCone(cone)).values, rod), 1e-5);
  EXPECT_LT(RelativeError(Joined(endless.Phantom::ProjectCone(cone)).values, rod), 0.005);
}

// FDK is exact for an object that does not vary along the axis.
TEST(Fdk, RestoresARodToItsEndsFromFullShortAndOffsetScans) {
  const ShapePhantom rod = ShapePhantom::Parse("rod", "gaussian 1 0.15 -0.1 0.2 0.25");
  const Vector<float> truth = Joined(rod.DrawSlices(24, 24)).values;
  for (const auto& [span, center] : {std::pair(360.0, 16.8), {225.0, 14.0}, {360.0, 5.2}}) {
    ConeGeometry cone = LaboratoryCone(3, 24, 45);
    cone.fan.angles = AngleRange{0, span}.Spread(45);
    cone.fan.center = center;
    const Stack rows = rod.ProjectCone(cone);
    const auto read = [&](IndexRange band) {
      return Stack(rows.begin() + band.begin, rows.begin() + band.end);
    };
    EXPECT_LT(RelativeError(Fdk(cone, read, {}), truth), 0.04) << span << " " << center;
  }
}

// The steep cone and the wide voxels take each of the kernel's three ways.
TEST(Fdk, IsTheSameByAnyKernelsBandsAndAreas) {
  for (const auto& [source_to_axis, pixel_size] :
       {std::pair(90.0, 1.0), {32.0, 1.0}, {200.0, 2.0}, {60.0, 0.6}}) {
    Geometry fan = Geometry::Centered(30, AngleRange{0, 360}.Spread(20));
    fan.source_to_axis = fan.source_to_detector = source_to_axis;
    fan.pixel_size = pixel_size;
    const ConeGeometry cone = ConeGeometry::Centered(fan, 41);
    const Stack rows =
        ShapePhantom::Parse("balls", "ball 1 0.1 0 0.1 0.6\nball 1 -0.2 0.2 -0.3 0.2")
            .ProjectCone(cone);
    const auto read = [&](IndexRange band) {
      return Stack(rows.begin() + band.begin, rows.begin() + band.end);
    };
    const Vector<float> portable = Fdk(cone, read, {.kernels = &SupportedKernels().back()});
    const Rectangle area = {{7, 26}, {2, 11}};
    Stack part = Unjoined(portable, 30, 30);
    for (Image& slice : part) slice = area.Of(slice);
    for (const Kernels& kernels : SupportedKernels()) {
      EXPECT_LT(RelativeError(Fdk(cone, read, {.band_rows = 7, .kernels = &kernels}), portable),
                1e-4)
          << kernels.name;
      EXPECT_LT(
          RelativeError(Fdk(cone, read, {.area = area, .kernels = &kernels}), Joined(part).values),
          1e-4)
          << kernels.name;
    }
  }
}

}  // namespace
}  // namespace splitray
