// The laws of the Fourier model, and of the FFT that it and the view filters stand on.

#include <numbers>

#include "splitray/io/read.h"
#include "splitray/phantom/shape_phantom.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/projectors/fbp.h"
#include "splitray/projectors/fourier/fourier_projector.h"
#include "splitray/projectors/sinogram_filter.h"
#include "splitray/scan/angles.h"
#include "tests/support.h"

namespace splitray {
namespace {

TEST(Fft, AgreesWithTheSumThatDefinesIt) {
  for (const Index least : {1, 3, 5, 9, 17, 29, 64, 89, 359, 601}) {
    const Fft fft(Fft::FastLength(least));
    const Index length = fft.length();
    const Vector<float> values = Random(least).Normal<float>(Signals::kReal * length);
    Signals signals(length);
    std::ranges::copy(values, signals.reals(0));
    fft.Transform(signals);
    const Index lane = least % kLaneCount;
    for (Index k = -1; k < length; k += 1 + length / 20) {
      std::complex<double> sum;
      for (Index n = 0; n < length; ++n) {
        const double angle =
            -2 * std::numbers::pi * static_cast<double>(k * n) / static_cast<double>(length);
        const Index first = n * Signals::kReal + lane;
        sum += std::complex<double>(values[first], values[first + kLaneCount]) *
               std::polar(1.0, angle);
      }
      EXPECT_NEAR(signals[fft.PlaceOf(k)].re[lane], sum.real(), 1e-4) << length << ", " << k;
      EXPECT_NEAR(signals[fft.PlaceOf(k)].im[lane], sum.imag(), 1e-4) << length << ", " << k;
    }
  }
}

TEST(ViewFilter, ConvolvesEachViewWithTheKernelOfItsResponse) {
  const Image views(19, 37, Random(1).Normal<float>(Index{19} * 37));
  Image expected = views;
  for (Index view = 0; view < views.rows; ++view) {
    expected.row(view).head(36) += views.row(view).tail(36) / 2;
    expected.row(view).tail(36) += views.row(view).head(36) / 2;
  }
  Vector<float> filtered = views.values;
  ViewFilter(37, ViewFilter::FastLength(38), [](double k) {
    return 1 + std::cos(2 * std::numbers::pi * k);
  }).Apply(filtered);
  EXPECT_LT(RelativeError(filtered, expected.values), 1e-6);
}

// The first few are tiny, and every tenth has very fine or very wide bins.
Geometry RandomParallelBeam(unsigned seed, Index least_size = 1) {
  Random random(seed);
  Geometry geometry = {.angles = {0, 45, 90, 135, 180, 225, 270, 315}};
  for (Index i = random.Integer(0, 14); i > 0; --i)
    geometry.angles.push_back(random.Uniform(-400, 400));
  geometry.size = least_size + (seed < 4 ? seed : random.Integer(4, 90));
  geometry.pixel_size = std::exp(random.Uniform(-3, 3));
  const double widest = least_size == 1 && seed % 10 == 9 ? 4 : 0.7;
  const double pitch = seed % 3 == 0 ? 1 : std::exp(random.Uniform(-widest, widest));
  geometry.pitch = pitch * geometry.pixel_size;
  geometry.bins =
      1 + std::lround(static_cast<double>(geometry.size) * random.Uniform(0.4, 1.6) / pitch);
  geometry.center = Middle(geometry.bins) * (seed % 4 == 0 ? 1 : random.Uniform(0, 2));
  return geometry;
}

TEST(FourierProjector, IsAdjoint) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    using enum FourierProjector::Band;
    const FourierProjector A(RandomParallelBeam(seed), seed % 2 == 0 ? kWithAliases : kOfBins);
    Random random(seed);
    const Vector<float> x = random.Normal<float>(A.cols());
    const Vector<float> Ax = A * x;
    const Vector<float> y = Ax * (1 + random.Normal<float>(A.rows()) / 2);
    Vector<float> back;
    A.ApplyTranspose(y, back);
    EXPECT_NEAR(Dot(back, x), Dot(Ax, y), 1e-5 * SquaredNorm(Ax));
  }
}

TEST(FourierProjector, AgreesWithTheDirectOneOnASmoothImage) {
  const auto blob = ShapePhantom::Parse("blob", "gaussian 1 0.2 -0.1 0.15 0.2 30");
  for (unsigned seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    const Geometry geometry = RandomParallelBeam(seed, 64);
    const Vector<float> x = blob.Draw(geometry.size).values;
    EXPECT_LT(RelativeError(FourierProjector(geometry) * x, FastProjector(geometry) * x), 2e-3);
  }
}

TEST(FourierProjector, ComesAsNearToClosedFormChordsAsTheDirectOne) {
  const auto head = OpenPhantom("shepp-logan");
  for (const auto& [size, pitch] : {std::pair(64, 1.0), {400, 0.5}, {400, 1.0}, {400, 2.3}}) {
    const Geometry geometry = {.angles = AngleRange{3, 363}.Spread(23),
                               .bins = std::lround(1.2 * size / pitch),
                               .center = 0.553 * size / pitch,
                               .pitch = 0.2 * pitch,
                               .size = size,
                               .pixel_size = 0.2};
    const Vector<float> x = head->Draw(geometry.size).values;
    const Vector<float> chords = head->Project(geometry).values;
    EXPECT_LT(RelativeError(FourierProjector(geometry) * x, chords),
              1.05 * RelativeError(FastProjector(geometry) * x, chords))
        << size << ", " << pitch;
  }
}

TEST(FourierProjector, GivesTheSameBitsOnAnyNumberOfThreads) {
  const FourierProjector A(Geometry::Centered(151, AngleRange{}.Spread(70)));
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

TEST(FourierProjector, GivesFbpTheRightScaleForAnyPitch) {
  const auto blob = ShapePhantom::Parse("blob", "gaussian 1 0.2 -0.1 0.15 0.2 30");
  for (const double pitch : {0.15, 0.3, 0.5}) {
    const Geometry geometry = {.angles = AngleRange{}.Spread(90),
                               .bins = std::lround(27 / pitch),
                               .center = 13.1 / pitch,
                               .pitch = pitch,
                               .size = 64,
                               .pixel_size = 0.3};
    const Vector<float> image = FilteredBackprojections(geometry, blob.Project(geometry),
                                                        FbpFilter::kRamp, Backprojector::kFourier);
    EXPECT_LT(RelativeError(image, blob.Draw(64).values), 0.02) << pitch;
  }
}

}  // namespace
}  // namespace splitray
