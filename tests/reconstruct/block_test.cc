#include "splitray/projectors/cone/cone_projector.h"
#include "splitray/reconstruct/solve_block.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

// Rows that show these phantoms in turn.
RawScan RowsOf(const std::vector<std::string>& phantoms, Index rows) {
  Stack sinograms;
  for (Index row = 0; row < rows; ++row)
    sinograms.push_back(SinogramOf(Simulated(phantoms[row % phantoms.size()], 32, 24)));
  return {.projections = Permute(InMemory({rows, 24, 32}, Joined(sinograms).values), {1, 0, 2}),
          .input = InputKind::kLineIntegrals,
          .angles = AngleRange{}.Spread(24),
          .geometry = {.center = 15.5}};
}

TEST(Blocks, LieOnAFixedGridWithTheirHalosInsideTheVolume) {
  const PreparedScan scan(RowsOf({"smooth"}, 50), {});
  const auto model = VolumeModel::Of(scan, scan.Sample(), {});
  const auto blocks = [&](const ReconstructOptions& options, const std::vector<Index>& slices) {
    std::vector<std::tuple<Index, Index, std::vector<Index>>> found;
    for (const SliceBlock& block : RunPlan::For(*model, options, 0).BlocksOf(slices))
      found.emplace_back(block.region.rows.begin, block.region.rows.end, block.kept);
    return found;
  };
  using testing::FieldsAre;
  EXPECT_THAT(blocks({}, {1, 3, 17, 48, 49}),
              ElementsAre(FieldsAre(0, 19, ElementsAre(1, 3)), FieldsAre(13, 35, ElementsAre(17)),
                          FieldsAre(45, 50, ElementsAre(48, 49))));
  EXPECT_THAT(blocks({.couple_slices = false}, {2, 3}),
              ElementsAre(FieldsAre(2, 3, ElementsAre(2)), FieldsAre(3, 4, ElementsAre(3))));
}

// With no prior, the problem falls apart into one for each slice.
TEST(Blocks, GiveEachSliceTheImageThatItHasAlone) {
  const PreparedScan scan(RowsOf({"letter-f", "shepp-logan", "smooth"}, 3), {.noise = 0.2});
  const auto model = VolumeModel::Of(scan, scan.Sample(), {});
  const SliceBlock block = {model->Around({0, 3}), {0, 3}, {0, 1, 2}};
  for (const char* method : {"sirt", "fbp"}) {
    const auto solve = [&](bool together) {
      return SolveBlock(*model, block, model->Load(block.region),
                        {.method = method,
                         .support = Support::kAuto,
                         .max_passes = 60,
                         .spend_all_passes = true,
                         .couple_slices = together},
                        {})
          .images;
    };
    const Stack together = solve(true);
    const Stack alone = solve(false);
    for (size_t i = 0; i < alone.size(); ++i)
      EXPECT_LT(RelativeError(together[i].values, alone[i].values), 1e-3) << method << i;
  }
}

// Whatever the beam and the memory.
TEST(Blocks, KeepEverySliceOnceAndHoldEveryRayThroughIt) {
  Geometry fan = Geometry::Centered(40, AngleRange{0, 720}.Spread(60));
  fan.source_to_axis = fan.source_to_detector = 60;
  ConeGeometry cone = ConeGeometry::Centered(fan, 60);
  for (const double helix_pitch : {0, 20}) {
    cone.helix_pitch = helix_pitch;
    const PreparedScan scan(SimulateCone(*OpenPhantom("balls"), cone, {}), {.slices = {50, 5, -2}});
    const auto model = VolumeModel::Of(scan, scan.Sample(), {});
    RunPlan plan = RunPlan::Ideal(*model, {}, 0);
    while (plan.cores.size() < 2) {
      const double memory = plan.bytes - 1e5;
      plan = RunPlan::For(*model, {.memory = memory}, 0);
      ASSERT_LE(plan.bytes, memory);
    }

    std::vector<Index> kept;
    for (const SliceBlock& block : plan.BlocksOf(IndexRange{0, scan.slices()}.Listed())) {
      std::ranges::copy(block.kept, std::back_inserter(kept));
      const ConeGeometry core = cone.WithSlices(block.core);
      const Vector<float> disc = core.grid().Circle(19).cast<float>().replicate(core.depth, 1);
      Vector<float> unread = ConeProjector(core) * disc;
      for (const Index view : block.region.views)
        unread.segment(core.FirstRay(RayOrder::kByView, view, block.region.rows.begin),
                       block.region.rows.size() * fan.bins) = 0;
      EXPECT_LT(unread.maxCoeff(), 1e-3) << block.core.begin;
    }
    EXPECT_EQ(kept, IndexRange({0, scan.slices()}).Listed());
  }
}

}  // namespace

}  // namespace splitray
