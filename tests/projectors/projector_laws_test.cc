// The laws of the projector, on every instruction set that this machine has.

#include <Eigen/Geometry>

#include "splitray/phantom/image_phantom.h"
#include "splitray/phantom/shape_phantom.h"
#include "splitray/projectors/fan_projector.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/projectors/kernels.h"
#include "splitray/projectors/stack_projector.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/scan/angles.h"
#include "tests/support.h"

namespace splitray {
namespace {

// Puts the source `clearance` times as far from the axis as the image's corners and the detector's
// ends, and keeps the rays' spacing at the axis.
Geometry WithBeam(Geometry geometry, Beam beam, double clearance = 3, double magnification = 1.3) {
  if (beam == Beam::kParallel) return geometry;
  const double corner = static_cast<double>(geometry.size + 1) * geometry.pixel_size / std::sqrt(2);
  geometry.source_to_axis = clearance * std::max(corner, geometry.FieldRadius());
  geometry.source_to_detector = magnification * geometry.source_to_axis;
  geometry.pitch *= magnification;
  geometry.beam = beam;
  return geometry;
}

Geometry RandomGeometry(unsigned seed, Beam beam) {
  Random random(seed);
  Geometry geometry = {.angles = {0, 45, 90, 135, 180, 225, 270, 315}};
  for (int i = 0; i < 6; ++i) geometry.angles.push_back(random.Uniform(-400, 400));
  geometry.size = seed < 4 ? seed + 1 : random.Integer(5, 140);
  geometry.bins = random.Integer(3, 160);
  geometry.pitch = std::exp(random.Uniform(-3, 3));
  const double widest = seed % 10 == 9 ? 4 : 1.2;
  geometry.pixel_size =
      geometry.pitch * (seed % 3 == 0 ? 1 : std::exp(random.Uniform(-widest, widest)));
  geometry.center = Middle(geometry.bins) * (seed % 4 == 0 ? 1 : random.Uniform(0, 2));
  const double clearance = 1 + std::exp(random.Uniform(-5, seed % 7 == 0 ? 12 : 3));
  return WithBeam(geometry, beam, clearance, random.Uniform(1, 8));
}

using Line = Eigen::ParametrizedLine<double, 2>;

// From where the manual puts the source and the bin.
Line LineByConvention(const Geometry& geometry, Index view, Index bin) {
  const Eigen::Rotation2Dd turn(Radians(geometry.angles[view]));
  const double along = (static_cast<double>(bin) - geometry.center) * geometry.pitch;
  if (!geometry.is_fan()) return {turn * Eigen::Vector2d(along, 0), turn * Eigen::Vector2d(0, 1)};
  const double far = geometry.source_to_detector;
  const Eigen::Vector2d to_bin = geometry.beam == Beam::kFanCurved
                                     ? Eigen::Vector2d(std::sin(along / far), std::cos(along / far))
                                     : Eigen::Vector2d(along, far);
  return {turn * Eigen::Vector2d(0, -geometry.source_to_axis), turn * to_bin.normalized()};
}

struct Variant {
  std::string name;
  Kernels kernels;
  Beam beam;
};

std::vector<Variant> AllVariants() {
  std::vector<Variant> variants;
  for (const Kernels& kernels : SupportedKernels()) {
    for (const auto& [name, beam] : kBeams) {
      if (beam == Beam::kCone) continue;  // cone_laws_test.cc has it.
      variants.push_back({fmt::format("{}_{}", kernels.name, name), kernels, beam});
    }
  }
  return variants;
}

class EveryKernel : public testing::TestWithParam<Variant> {
 protected:
  static Beam beam() { return GetParam().beam; }
  static FastProjector Fast(const Geometry& geometry) { return {geometry, GetParam().kernels}; }
};

TEST_P(EveryKernel, AgreesWithTheStoredMatrix) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const Geometry geometry = RandomGeometry(seed, beam());
    const FastProjector fast = Fast(geometry);
    const Eigen::SparseMatrix<double> stored = AssembleMatrix(geometry).cast<double>();
    Random random(seed);
    const Vector<float> x = random.Normal<float>(fast.cols());
    const Vector<float> y = random.Normal<float>(fast.rows());
    Vector<float> back;
    fast.ApplyTranspose(y, back);
    EXPECT_LT(RelativeError<double>((fast * x).cast<double>(), stored * x.cast<double>().matrix()),
              1e-5);
    EXPECT_LT(
        RelativeError<double>(back.cast<double>(), stored.transpose() * y.cast<double>().matrix()),
        1e-5);
  }
}

TEST_P(EveryKernel, TreatsEachSliceOfAStackAsItDoesOne) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    const Geometry geometry = RandomGeometry(seed, beam());
    const Index depth = 1 + 5 * seed % 31;
    const StackProjector stack(geometry, depth, GetParam().kernels);
    Random random(seed);
    const Vector<float> x = random.Normal<float>(stack.cols());
    const Vector<float> y = random.Normal<float>(stack.rows());
    const Vector<float> Ax = stack * x;
    Vector<float> back;
    stack.ApplyTranspose(y, back);
    EXPECT_TRUE((WithThreads(3, [&] { return stack * x; }) == Ax).all());

    const auto of = [&](Index slice, const Vector<float>& all) -> Vector<float> {
      return all.segment(slice * all.size() / depth, all.size() / depth);
    };
    const FastProjector one = Fast(geometry);
    Vector<float> expected;
    for (const Index slice : {Index{0}, depth / 2, depth - 1}) {
      EXPECT_LT(RelativeError(of(slice, Ax), one * of(slice, x)), 2e-5);
      one.ApplyTranspose(of(slice, y), expected);
      EXPECT_LT(RelativeError(of(slice, back), expected), 2e-5);
    }
    if (!geometry.is_fan()) continue;
    stack.BackprojectOverDistance(y, back);
    FanProjector(geometry, GetParam().kernels).BackprojectOverDistance(of(0, y), expected);
    EXPECT_LT(RelativeError(of(0, back), expected), 1e-4);
  }
}

TEST_P(EveryKernel, IsAdjoint) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    const FastProjector A = Fast(RandomGeometry(seed, beam()));
    Random random(seed);
    const Vector<float> x = random.Normal<float>(A.cols());
    const Vector<float> Ax = A * x;
    // Tied to Ax, so that the inner products are large and the relative bound is a strict one.
    const Vector<float> y = Ax * (1 + random.Normal<float>(A.rows()) / 2);
    Vector<float> back;
    A.ApplyTranspose(y, back);
    EXPECT_NEAR(Dot(back, x), Dot(Ax, y), 1e-5 * std::abs(Dot(Ax, y)));
  }
}

TEST_P(EveryKernel, GivesTheSameBitsOnAnyNumberOfThreads) {
  const FastProjector A = Fast(WithBeam(Geometry::Centered(151, AngleRange{}.Spread(40)), beam()));
  const Vector<float> x = Random(1).Normal<float>(A.cols());
  const auto pass = [&] {
    Vector<float> back;
    A.ApplyTranspose(A * x, back);
    return back;
  };
  const Vector<float> serial = WithThreads(1, pass);
  EXPECT_TRUE((WithThreads(2, pass) == serial).all());
  EXPECT_TRUE((WithThreads(3, pass) == serial).all());
}

TEST_P(EveryKernel, ProjectsADiscToItsChords) {
  const Geometry geometry = WithBeam({.angles = {0, 17, 45, 90, 133, 260},
                                      .bins = 150,
                                      .center = 70.3,
                                      .pitch = 0.3,
                                      .size = 201,
                                      .pixel_size = 0.2},
                                     beam(), 1.5);
  const double unit = 20.1;  // Half the image's width.
  const Image fine = ShapePhantom::Parse("disc", "ellipse 1 0.3 -0.2 0.5 0.5").Draw(804);
  const Image disc = ImagePhantom(fine).Draw(201);  // Each pixel is the area that the disc covers.
  const Image sinogram(6, 150, Fast(geometry) * disc.values);
  for (Index view = 0; view < 6; ++view) {
    for (Index bin = 0; bin < 150; ++bin) {
      const Line ray = LineByConvention(geometry, view, bin);
      const double offset = ray.distance({0.3 * unit, -0.2 * unit}) / unit;
      if (std::abs(offset - 0.5) < 0.04) continue;  // Pixels blur the rim.
      const double chord = offset < 0.5 ? 2 * unit * std::sqrt(0.25 - offset * offset) : 0;
      // Pixels misplace the rim by a little, and a glancing ray travels further through that band.
      const double obliquity = chord > 0 ? unit / chord : 0;
      EXPECT_NEAR(sinogram(view, bin), chord, 0.3 * geometry.pixel_size * obliquity)
          << view << ", " << bin;
    }
  }
}

TEST_P(EveryKernel, ProjectsAFullSquareToItsChordExactly) {
  const Geometry geometry = WithBeam(
      {.angles = {0, 10, 30, 80, 90, 200}, .bins = 5, .center = 2.2, .size = 77, .pixel_size = 0.5},
      beam());
  const Image sinogram(6, 5, Fast(geometry) * Vector<float>::Ones(geometry.pixels()));
  for (Index view = 0; view < 6; ++view) {
    for (Index bin = 0; bin < 5; ++bin) {
      const double chord =
          38.5 / LineByConvention(geometry, view, bin).direction().cwiseAbs().maxCoeff();
      EXPECT_NEAR(sinogram(view, bin), chord, 1e-6 * chord);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Projector, EveryKernel, testing::ValuesIn(AllVariants()),
                         NameOfParameter());

TEST(SystemMatrix, SumsColumnsAt0DegreesAndRowsFromTheBottomAt90) {
  const Eigen::MatrixXf A = AssembleMatrix(Geometry::Centered(2, {0, 90}));
  EXPECT_TRUE(A.isApprox(Eigen::MatrixXf{{1, 0, 1, 0}, {0, 1, 0, 1}, {0, 0, 1, 1}, {1, 1, 0, 0}}));
}

TEST(SystemMatrix, ItsSizeIsPredictedAndRefusedEarly) {
  const Geometry geometry = Geometry::Centered(128, AngleRange{}.Spread(50));
  const double bytes = 16.0 * static_cast<double>(AssembleMatrix(geometry).nonZeros());
  EXPECT_THAT(StoredMatrixBytes(geometry),
              testing::AllOf(testing::Ge(bytes), testing::Le(1.1 * bytes)));
  EXPECT_THAT(Refusal([] { AssembleMatrix(Geometry::Centered(30000, AngleRange{}.Spread(200))); }),
              testing::AllOf(HasSubstr("TB of memory"), HasSubstr("--projector fast")));
}

}  // namespace
}  // namespace splitray
