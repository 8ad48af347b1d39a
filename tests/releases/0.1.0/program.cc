// Uses every public C++ name of release 0.1.0, and every field by its place as well as its name.
// Later releases must compile and run it as it is. It runs in a copy of its own folder.

#include <splitray/splitray.h>

#include <cmath>
#include <cstdlib>

namespace {

namespace sr = splitray;
using Point = sr::Vector<double>;

void Check(bool holds, const char* what) {
  if (holds) return;
  fmt::print(stderr, "does not hold: {}\n", what);
  std::exit(1);
}

#define CHECK(condition) Check(condition, #condition)

template <typename Error, typename Task>
bool Throws(Task task) {
  try {
    task();
  } catch (const Error& error) {
    return error.what()[0] != '\0';
  }
  return false;
}

template <typename... Enumerators>
constexpr bool CountFromZero(Enumerators... enumerators) {
  int place = 0;
  return ((static_cast<int>(enumerators) == place++) && ...);
}

static_assert(CountFromZero(sr::Status::kConverged, sr::Status::kFeasible,
                            sr::Status::kStoppedEarly, sr::Status::kDirect, sr::Status::kStalled,
                            sr::Status::kInfeasible, sr::Status::kMaxPasses,
                            sr::Status::kInterrupted));
static_assert(CountFromZero(sr::FeasibilityMethod::kCq, sr::FeasibilityMethod::kDoubleProjection,
                            sr::FeasibilityMethod::kDoubleProjectionCut,
                            sr::FeasibilityMethod::kDeepCut));
static_assert(CountFromZero(sr::Beam::kParallel, sr::Beam::kFan, sr::Beam::kFanCurved));
static_assert(CountFromZero(sr::InputKind::kCounts, sr::InputKind::kTransmission,
                            sr::InputKind::kLineIntegrals));
static_assert(CountFromZero(sr::ArrayLayout::kProjectionStack, sr::ArrayLayout::kSinogramStack,
                            sr::ArrayLayout::kTransposed));
static_assert(CountFromZero(sr::Support::kNone, sr::Support::kCircle, sr::Support::kAuto));
static_assert(CountFromZero(sr::ToleranceShape::kBall, sr::ToleranceShape::kBox));
static_assert(CountFromZero(sr::Prior::kAuto, sr::Prior::kTv, sr::Prior::kHuber));
static_assert(CountFromZero(sr::FbpFilter::kRamp, sr::FbpFilter::kSheppLogan,
                            sr::FbpFilter::kCosine, sr::FbpFilter::kHamming, sr::FbpFilter::kHann));
static_assert(CountFromZero(sr::Start::kFbp, sr::Start::kZero));
static_assert(CountFromZero(sr::ProjectorKind::kFast, sr::ProjectorKind::kMatrix));

class Difference : public sr::LinearOperator<double> {
 public:
  sr::Index rows() const override { return 1; }
  sr::Index cols() const override { return 2; }

 private:
  void Multiply(const Point& x, Point& y) const override { y[0] = x[0] - x[1]; }
  void MultiplyTranspose(const Point& y, Point& x) const override { x << y[0], -y[0]; }
};

struct AtLeastOne : sr::ConvexSet<double> {
  void Project(Point& y) const override { y = y.max(1); }
};

struct AtLeastOneByCuts : sr::Constraint<double> {
  double Violation(const Point& y) const override { return 1 - y[0]; }
  std::shared_ptr<const sr::ConvexSet<double>> Enclose(const Point& /*y*/) const override {
    return std::make_shared<sr::HalfSpace<double>>(Point::Constant(1, -1), -1.0);
  }
};

void Solving() {
  const Eigen::MatrixXd matrix{{1, -1}};
  const auto ball = std::make_shared<sr::Ball<double>>(Point::Zero(2), 2);
  const std::shared_ptr<const sr::LinearOperator<double>> operators[] = {
      std::make_shared<Difference>(), std::make_shared<sr::DenseOperator<double>>(matrix),
      std::make_shared<sr::SparseOperator<double>>(sr::SparseMatrix<double>(matrix.sparseView()))};
  const std::shared_ptr<const sr::Constraint<double>> images[] = {
      ball, std::make_shared<sr::LevelSet<double>>(ball),
      std::make_shared<sr::LevelSet<double>>([](const Point& x) { return x.square().sum() - 4; },
                                             [](const Point& x) -> Point { return 2 * x; }),
      std::make_shared<sr::Box<double>>(Point::Constant(2, -1), Point::Constant(2, 1))};
  const std::shared_ptr<const sr::Constraint<double>> data[] = {
      std::make_shared<AtLeastOne>(), std::make_shared<AtLeastOneByCuts>()};

  const sr::SolveOptions options = {
      {sr::FeasibilityMethod::kDoubleProjection, {3.0, 0.4, 1.6, 1.2}, 1e-6, 300, 1e-2}, 5000};
  const sr::FeasibilityOptions& feasibility = options.feasibility;
  CHECK(feasibility.method == sr::FeasibilityMethod::kDoubleProjection);
  CHECK(feasibility.step.gamma == 3 && feasibility.step.l == 0.4);
  CHECK(feasibility.step.lambda == 1.6 && feasibility.step.t == 1.2);
  CHECK(feasibility.tolerance == 1e-6 && feasibility.patience == 300);
  CHECK(feasibility.least_gain == 1e-2 && options.max_passes == 5000);

  for (const auto& A : operators) {
    for (const auto& C : images) {
      for (const auto& Q : data) {
        const sr::SplitProblem problem = {A, C, Q, Point::Constant(2, 3)};
        CHECK(problem.A == A && problem.C == C && problem.Q == Q && problem.start[0] == 3);
        const sr::Solution solution = sr::Solve(problem, options);
        CHECK(solution.status == sr::Status::kFeasible && (*A * solution.x)[0] > 0.999);
      }
    }
  }
  const auto stop = [](const sr::Progress<double>& now) { return now.x.size() != 2; };
  CHECK(sr::Solve({operators[0], ball, data[0]}, {}, stop).status == sr::Status::kInterrupted);

  const Point x = Point::Ones(2);
  const Point Ax = Point::Zero(1);
  const sr::Progress<double> progress = {1, 2, 3.0, x, Ax};
  CHECK(progress.iteration == 1 && progress.passes == 2 && progress.remaining == 3);
  CHECK(&progress.x == &x && &progress.Ax == &Ax);
  const sr::Solution solution = {x, sr::Status::kStalled, 1, 2, 3.0, 4.0, 5.0};
  CHECK(solution.iterations == 1 && solution.passes == 2 && solution.seconds == 3);
  CHECK(solution.violation_C == 4 && solution.violation_Q == 5);
}

void FieldsOfAScan() {
  const sr::Geometry geometry = {{0, 90}, 8, 3.5, 2.0, 6, 1.5, "mm", sr::Beam::kFan, 40.0, 50.0};
  CHECK(geometry.angles[1] == 90 && geometry.bins == 8 && geometry.center == 3.5);
  CHECK(geometry.pitch == 2 && geometry.size == 6 && geometry.pixel_size == 1.5);
  CHECK(geometry.length_unit == "mm" && geometry.beam == sr::Beam::kFan);
  CHECK(geometry.source_to_axis == 40 && geometry.source_to_detector == 50);
  CHECK(geometry.views() == 2 && geometry.rays() == 16 && geometry.pixels() == 36);

  const auto array = [] { return sr::InMemory({1, 1, 2}, sr::Vector<float>::Ones(2)); };
  const auto [values, flats, darks] = std::tuple(array(), array(), array());
  const sr::RawScan raw = {"format",
                           values,
                           flats,
                           darks,
                           sr::InputKind::kCounts,
                           {7},
                           {1.0, 2.0, 3, 4.0, "mm", sr::Beam::kFan, 5.0, 6.0},
                           sr::Image(2, 3),
                           8.0,
                           {"note"}};
  CHECK(raw.format == "format" && raw.projections == values && raw.flats == flats);
  CHECK(raw.darks == darks && raw.input == sr::InputKind::kCounts && raw.angles[0] == 7);
  CHECK(raw.geometry.center == 1 && raw.geometry.pitch == 2 && raw.geometry.size == 3);
  CHECK(raw.geometry.pixel_size == 4 && raw.geometry.length_unit == "mm");
  CHECK(raw.geometry.beam == sr::Beam::kFan && raw.geometry.source_to_axis == 5);
  CHECK(raw.geometry.source_to_detector == 6 && raw.truth->rows == 2 && raw.truth->cols == 3);
  CHECK(raw.degrees_per_unit == 8 && raw.notes[0] == "note");

  const sr::ScanOptions options = {std::vector{1.0},
                                   2.0,
                                   sr::AngleRange{3, 4, true},
                                   {5.0},
                                   true,
                                   6.0,
                                   false,
                                   7,
                                   sr::ArrayLayout::kTransposed,
                                   {8, 9, 10},
                                   {11},
                                   sr::InputKind::kTransmission,
                                   flats,
                                   darks,
                                   true,
                                   sr::HardeningCorrection{12, {13}},
                                   14.0};
  CHECK(std::get<2>(options.angles)[0] == 1 && options.degrees_per_unit == 2);
  CHECK(options.assumed_angles->start == 3 && options.assumed_angles->stop == 4);
  CHECK(options.assumed_angles->endpoint && options.geometry.center == 5);
  CHECK(options.estimate_center && options.tilt == 6 && !options.needs_geometry);
  CHECK(options.margin == 7 && options.layout == sr::ArrayLayout::kTransposed);
  CHECK(options.use_views.start == 8 && options.use_views.stop == 9);
  CHECK(options.use_views.step == 10 && options.slices.start == 11);
  CHECK(options.input == sr::InputKind::kTransmission && options.flats == flats);
  CHECK(options.darks == darks && options.rings && std::get<2>(options.beam_hardening).air == 12);
  CHECK(std::get<2>(options.beam_hardening).coefficients[0] == 13);
  CHECK(std::get<1>(options.noise) == 14);
  const sr::ScanOptions others = {.angles = sr::AngleRange{0, 360},
                                  .beam_hardening = sr::ScanOptions::Fitted{},
                                  .noise = sr::Image(1, 1)};
  CHECK(others.angles.index() == 1 && others.beam_hardening.index() == 1);
  CHECK(others.noise.index() == 2);

  const sr::NoiseOptions noise = {1.0, 2.0, 3.0, 4};
  CHECK(noise.photons == 1 && noise.peak_attenuation == 2);
  CHECK(noise.gaussian_noise == 3 && noise.seed == 4);
}

void FieldsOfAReconstruction() {
  const auto matrix = std::make_shared<const sr::SparseMatrix<float>>();
  const sr::ReconstructOptions options = {"sirt",
                                          1.0,
                                          2.0,
                                          true,
                                          sr::Support::kCircle,
                                          false,
                                          3.0,
                                          sr::ToleranceShape::kBox,
                                          sr::Prior::kHuber,
                                          4.0,
                                          sr::FbpFilter::kCosine,
                                          {5.0},
                                          sr::Start::kZero,
                                          6,
                                          true,
                                          sr::ProjectorKind::kMatrix,
                                          matrix,
                                          7.0};
  CHECK(options.method == "sirt" && options.min == 1 && options.max == 2 && options.estimate_max);
  CHECK(std::get<0>(options.support) == sr::Support::kCircle && options.two_level == false);
  CHECK(options.tolerance == 3 && options.tolerance_shape == sr::ToleranceShape::kBox);
  CHECK(options.prior == sr::Prior::kHuber && options.strength == 4);
  CHECK(options.filter == sr::FbpFilter::kCosine && options.step.gamma == 5);
  CHECK(options.start == sr::Start::kZero && options.max_passes == 6 && options.spend_all_passes);
  CHECK(options.projector == sr::ProjectorKind::kMatrix && options.matrix == matrix);
  CHECK(options.memory == 7);

  const sr::SliceSummary summary = {
      sr::Status::kDirect, 1, 2, 3.0, 4.0, 5, 6.0, 7.0, false, sr::PriorChoice{sr::Prior::kTv, 8}};
  CHECK(summary.status == sr::Status::kDirect && summary.iterations == 1 && summary.passes == 2);
  CHECK(summary.seconds == 3 && summary.noise == 4 && summary.masked_rays == 5);
  CHECK(summary.tolerance == 6 && summary.residual == 7 && !summary.tolerance_met);
  CHECK(summary.prior->prior == sr::Prior::kTv && summary.prior->strength == 8);

  const sr::Reconstruction result = {options, sr::Stack(2), {summary}, 9.0};
  CHECK(result.settings.method == "sirt" && result.images.size() == 2);
  CHECK(result.slices[0].passes == 2 && result.seconds == 9 && result.Overall().passes == 2);

  const sr::SliceProgress progress = {1, 2, 3.0, 4.0, 0.5, [] { return sr::Image(1, 6); }};
  CHECK(progress.slice == 1 && progress.passes == 2 && progress.seconds == 3);
  CHECK(progress.residual == 4 && progress.fraction_done == 0.5 && progress.image().cols == 6);

  const sr::Scores scores = {1, 2, 3};
  const auto [psnr, ssim, nrmse] = scores;
  CHECK(scores.psnr == psnr && scores.ssim == ssim && scores.nrmse == nrmse);
}

void Reconstructing() {
  sr::SetThreadCount(2);
  const sr::Geometry geometry = sr::Geometry::Centered(32, sr::AngleRange{}.Spread(30));
  const sr::RawScan raw = sr::Simulate(*sr::OpenPhantom("phantom.txt"), geometry, {.seed = 3});
  const sr::PreparedScan scan(raw, {});
  CHECK(scan.slices() == 1 && scan.geometry().size == 32 && scan.notes().empty());

  sr::Index calls = 0;
  const sr::Reconstruction result = sr::Reconstruct(scan, {}, [&](const sr::SliceProgress& now) {
    ++calls;
    return now.image().rows == 32;
  });
  CHECK(calls > 0 && result.Overall().status == sr::Status::kConverged);
  CHECK(sr::Score(result.images[0], *raw.truth).psnr > 28);
  CHECK(sr::Score(result.images, sr::Stack{*raw.truth}).ssim > 0.9);

  const sr::Vector<float> sinogram = sr::FastProjector(geometry) * raw.truth->values;
  const auto A = std::make_shared<sr::SparseMatrix<float>>(sr::AssembleMatrix(geometry));
  CHECK((*A * raw.truth->values.matrix() - sinogram.matrix()).norm() < 1e-3);
  const sr::PreparedScan bare(sr::RawScan::OfArray(sr::InMemory({1, 30, 32}, sinogram)),
                              {.needs_geometry = false});
  CHECK(sr::Score(sr::Reconstruct(bare, {.matrix = A}).images[0], *raw.truth).psnr > 28);

  sr::WriteStack("written.tif", result.images);
  CHECK((sr::ReadImage("written.tif").values == result.images[0].values).all());
  CHECK(sr::ReadStack("finished.npy").size() == 8);
  CHECK(sr::PreparedScan(sr::OpenScan("fan.h5"), {}).geometry().source_to_detector == 90);
  CHECK(Throws<sr::InputError>([] { sr::OpenScan("missing.h5"); }));
  CHECK(Throws<sr::SystemError>([] { throw sr::SystemError("the disk is {}", "full"); }));
}

}  // namespace

int main() {
  Solving();
  FieldsOfAScan();
  FieldsOfAReconstruction();
  Reconstructing();
  fmt::print("{}\n", sr::kVersion);
}
