#include <unistd.h>

#include "splitray/volume/volume_run.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

// With spots and offsets, so that the fit of the detector has a state too.
PreparedScan FaultyCone() {
  Geometry fan = Geometry::Centered(88, AngleRange{0, 360}.Spread(36));
  fan.source_to_axis = fan.source_to_detector = 200;
  NoiseOptions noise;
  noise.faults.spots = 0.01;
  noise.faults.column_gains = 0.03;
  return {SimulateCone(*OpenPhantom("balls"), ConeGeometry::Centered(fan, 6), noise), {}};
}

class Checkpoints : public testing::TestWithParam<Prior> {
 protected:
  void TearDown() override { std::filesystem::remove_all(folder_); }

  // Returns the passes at which it was observed.
  std::vector<Index> Solve(Index stop_at, Vector<float>* volume = nullptr) const {
    VolumeRun run(scan_, {.prior = GetParam(), .max_passes = 12},
                  {.folder = folder_, .identity = {{"run", 1}}, .checkpoint_seconds = 0});
    std::vector<Index> passes;
    run.Solve([&](const SliceProgress& progress) {
      passes.push_back(progress.passes);
      return progress.passes != stop_at;
    });
    if (volume != nullptr) {
      *volume = run.Collect().volume->Read({{0, 0, 0}, scan_.ResultShape()});
      run.DiscardSlabs();
    }
    return passes;
  }

  const PreparedScan scan_ = FaultyCone();
  const Path folder_ = Path(testing::TempDir()) / fmt::format("checkpoints-{}", getpid());
};

TEST_P(Checkpoints, ResumeACutRunToTheSameBits) {
  Vector<float> expected;
  Solve(-1, &expected);
  Solve(8);
  Vector<float> resumed;
  EXPECT_EQ(Solve(-1, &resumed).front(), 8);
  EXPECT_TRUE((resumed == expected).all());
  EXPECT_FALSE(std::filesystem::exists(folder_));
}

TEST_P(Checkpoints, ThatAreCutShortCountAsNone) {
  Solve(5);
  for (const auto& file : std::filesystem::directory_iterator(folder_)) {
    if (file.path().extension() == ".bin") resize_file(file.path(), file.file_size() / 2);
  }
  EXPECT_LT(Solve(3).front(), 3);
}

INSTANTIATE_TEST_SUITE_P(Priors, Checkpoints,
                         testing::Values(Prior::kLearned, Prior::kTv, Prior::kCosine));

}  // namespace
}  // namespace splitray
