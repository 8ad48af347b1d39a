// The laws of the projector, on every instruction set that this machine has.

#include "splitray/phantom/image_phantom.h"
#include "splitray/phantom/shape_phantom.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/scan/angles.h"
#include "tests/support.h"

namespace splitray {
namespace {

Geometry RandomGeometry(unsigned seed) {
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
  return geometry;
}

class EveryKernel : public testing::TestWithParam<Kernels> {};

TEST_P(EveryKernel, AgreesWithTheStoredMatrix) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const Geometry geometry = RandomGeometry(seed);
    const FastProjector fast(geometry, GetParam());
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

TEST_P(EveryKernel, IsAdjoint) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    const FastProjector A(RandomGeometry(seed), GetParam());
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
  const FastProjector A(Geometry::Centered(151, AngleRange{}.Spread(40)), GetParam());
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
  const Geometry geometry = {.angles = {0, 17, 45, 90, 133, 260},
                             .bins = 150,
                             .center = 70.3,
                             .pitch = 0.3,
                             .size = 201,
                             .pixel_size = 0.2};
  const double unit = 20.1;  // Half the image's width.
  const Image fine = ShapePhantom::Parse("disc", "ellipse 1 0.3 -0.2 0.5 0.5").Draw(804);
  const Image disc = ImagePhantom(fine).Draw(201);  // Each pixel is the area that the disc covers.
  const Image sinogram(6, 150, FastProjector(geometry, GetParam()) * disc.values);
  for (Index view = 0; view < 6; ++view) {
    const double angle = Radians(geometry.angles[view]);
    for (Index bin = 0; bin < 150; ++bin) {
      const double t = (static_cast<double>(bin) - 70.3) * 0.3 / unit;
      const double offset = std::abs(t - 0.3 * std::cos(angle) + 0.2 * std::sin(angle));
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
  const Geometry geometry = {
      .angles = {0, 10, 30, 80, 90, 200}, .bins = 5, .center = 2.2, .size = 77, .pixel_size = 0.5};
  const Image sinogram(
      6, 5, FastProjector(geometry, GetParam()) * Vector<float>::Ones(geometry.pixels()));
  for (Index view = 0; view < 6; ++view) {
    const double angle = Radians(geometry.angles[view]);
    const double chord = 38.5 / std::max(std::abs(std::cos(angle)), std::abs(std::sin(angle)));
    for (const float ray : sinogram.row(view)) EXPECT_NEAR(ray, chord, 1e-6 * chord);
  }
}

INSTANTIATE_TEST_SUITE_P(Projector, EveryKernel, testing::ValuesIn(SupportedKernels()),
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
