#include "splitray/reconstruct/reconstruct_block.h"
#include "splitray/scan/slice_block.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

TEST(Blocks, LieOnAFixedGridWithTheirHalosInsideTheVolume) {
  const auto block = [](Index begin, Index end, const std::vector<Index>& kept) {
    return testing::FieldsAre(begin, end, kept);
  };
  EXPECT_THAT(CutIntoBlocks({1, 3, 5, 12, 13}, 14, {.depth = 4, .halo = 2}),
              ElementsAre(block(0, 6, {1, 3}), block(2, 10, {5}), block(10, 14, {12, 13})));
  EXPECT_THAT(CutIntoBlocks({2, 3}, 9, {}), ElementsAre(block(2, 3, {2}), block(3, 4, {3})));
}

// With no prior, the problem falls apart into one for each slice.
TEST(Blocks, GiveEachSliceTheImageThatItHasAlone) {
  std::vector<Scan> scans;
  std::vector<ModelPtr> models;
  for (const char* phantom : {"letter-f", "shepp-logan", "smooth"}) {
    scans.push_back(PreparedScan(Simulated(phantom, 32, 24), {.noise = 0.2}).Load(0));
    models.push_back(MakeModel(scans.back().geometry, {}));
  }
  for (const char* method : {"sirt", "fbp"}) {
    const ReconstructOptions options = {.method = method,
                                        .support = Support::kAuto,

                                        .max_passes = 60,
                                        .spend_all_passes = true};
    const std::vector<SliceResult> together = ReconstructBlock(scans, models, options);
    for (size_t i = 0; i < scans.size(); ++i) {
      const SliceResult alone = ReconstructBlock({&scans[i], 1}, {&models[i], 1}, options).front();
      EXPECT_LT(RelativeError(together[i].image.values, alone.image.values), 1e-3) << method << i;
    }
  }
}

}  // namespace
}  // namespace splitray
