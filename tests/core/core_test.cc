#include <unistd.h>

#include <fstream>
#include <map>
#include <set>
#include <sstream>

#include "splitray/core/control_groups.h"
#include "splitray/core/memory.h"
#include "splitray/core/names.h"
#include "splitray/core/slice.h"
#include "splitray/core/sources/array_source.h"
#include "splitray/core/statistics.h"
#include "splitray/core/text.h"
#include "tests/support.h"

namespace splitray {
namespace {

TEST(Parallel, ReductionsMatchASerialSumAndIgnoreThreads) {
  const Vector<float> values = Random(1).Normal<float>(100003) + 1;
  double serial = 0;
  for (const float value : values) serial += value;
  const double sum = WithThreads(1, [&] { return Sum(values); });
  EXPECT_NEAR(sum, serial, 1e-6 * serial);
  EXPECT_EQ(WithThreads(2, [&] { return Sum(values); }), sum);
  EXPECT_EQ(WithThreads(3, [&] { return Sum(values); }), sum);
  EXPECT_EQ(Max(values), values.maxCoeff());
}

TEST(Parallel, ATasksExceptionReachesTheCaller) {
  const auto task = [](Index i) { RequirePositive("the task", i == 5 ? 0 : 1); };
  EXPECT_THAT(Refusal([&] { ParallelFor(9, task); }), HasSubstr("the task"));
}

TEST(Quantile, OfManyValuesIsThatOfASort) {
  Random random(2);
  const Vector<float> noise = random.Normal<float>(20011);
  for (const Vector<float>& values :
       {noise, Vector<float>(noise.round()), Vector<float>(0 * noise)}) {
    std::vector<float> sorted(values.begin(), values.end());
    std::ranges::sort(sorted);
    for (const double fraction : {0.0, 0.02, 0.3333, 0.5, 0.999, 1.0}) {
      const double rank = fraction * 20010;
      const double expected =
          std::lerp(sorted[static_cast<size_t>(rank)], sorted[static_cast<size_t>(std::ceil(rank))],
                    rank - std::floor(rank));
      EXPECT_DOUBLE_EQ(Quantile(values, fraction), expected) << fraction;
    }
  }
}

TEST(ControlGroups, LeaveWhatTheTightestAboveTheProcessDoes) {
  const auto mount = std::filesystem::path(testing::TempDir()) / fmt::format("groups-{}", getpid());
  const auto set = [&](const char* file, const char* limit) {
    std::filesystem::create_directories((mount / file).parent_path());
    std::ofstream(mount / file) << limit << '\n';
  };
  const auto of = [&](const char* groups) {
    std::istringstream text(groups);
    return ControlGroups(text, mount);
  };
  const auto limit = [&](const char* groups) { return of(groups).FreeBytes(); };
  set("slurm/job/memory.max", "4000");
  set("slurm/job/step/memory.max", "max");
  set("memory/slurm/memory.limit_in_bytes", "9223372036854771712");
  set("memory/slurm/job/memory.limit_in_bytes", "3000");
  EXPECT_EQ(limit("0::/slurm/job/step\n"), 4000);
  EXPECT_EQ(limit("5:cpu,cpuacct:/other\n4:memory:/slurm/job/step\n"), 3000);
  EXPECT_TRUE(std::isinf(limit("0::/other\n")));

  set("slurm/job/memory.current", "1500");
  set("slurm/job/memory.stat", "anon 900\nactive_file 200\ninactive_file 300");
  set("memory/slurm/job/memory.usage_in_bytes", "700");
  set("memory/slurm/job/memory.stat", "inactive_file 1\ntotal_inactive_file 200");
  EXPECT_EQ(limit("0::/slurm/job/step\n"), 3000);
  EXPECT_EQ(limit("4:memory:/slurm/job/step\n"), 2500);

  set("slurm/cpu.max", "250000 100000");
  set("slurm/job/cpu.max", "max 100000");
  set("cpu/cpu.cfs_quota_us", "-1");
  set("cpu/cpu.cfs_period_us", "100000");
  set("cpu/other/cpu.cfs_quota_us", "50000");
  set("cpu/other/cpu.cfs_period_us", "100000");
  EXPECT_EQ(of("0::/slurm/job\n").Cores(), 2.5);
  EXPECT_EQ(of("5:cpu,cpuacct:/other\n").Cores(), 0.5);
  EXPECT_TRUE(std::isinf(of("5:cpu,cpuacct:/\n").Cores()));
  std::filesystem::remove_all(mount);
}

TEST(LinearOperator, ChecksSizesAndEstimatesItsNorm) {
  const auto A = OperatorOf(Eigen::MatrixXd{{1, -1}, {2, -2}, {0, 0}});
  EXPECT_NEAR(EstimateSquaredNorm(A, 50), 10, 1e-9);
  EXPECT_THAT(Refusal([&] { A* Values({1, 2, 3}); }), HasSubstr("2 columns"));
}

TEST(Slice, SelectsAsPythonDoes) {
  const auto select = [](const char* text) { return Slice::Parse("s", text).Select("s", 7); };
  EXPECT_THAT(select("::3"), ElementsAre(0, 3, 6));
  EXPECT_THAT(select("-2:"), ElementsAre(5, 6));
  EXPECT_THAT(select("4:100"), ElementsAre(4, 5, 6));
  EXPECT_THAT(select("5:1:-2"), ElementsAre(5, 3));
  EXPECT_THAT(select("::-4"), ElementsAre(6, 2));
  EXPECT_THAT(select("-1"), ElementsAre(6));
  EXPECT_THAT(Refusal([&] { select("7"); }), HasSubstr("selects none"));
  EXPECT_THAT(Refusal([&] { select("::0"); }), HasSubstr("step of 0"));
}

TEST(Text, DecodesWhatEditorsSave) {
  using namespace std::string_view_literals;
  EXPECT_EQ(DecodeText("\xEF\xBB\xBF"
                       "1\r\n\u22122\r"),
            "1\n-2\n");
  EXPECT_EQ(DecodeText("\xFF\xFE"
                       "1\0\r\0\n\0"sv),
            "1\n");
  EXPECT_EQ(DecodeText("\0a\0b"sv), "ab");
}

TEST(Text, NumbersMustBeWholeAndFinite) {
  EXPECT_EQ(ParseNumber("n", " +1.5e2 "), 150);
  for (const char* bad : {"", "1.5x", "nan", "inf", "1,5", "1e999"}) {
    EXPECT_THAT(Refusal([&] { ParseNumber("--n", bad); }), HasSubstr("--n is")) << bad;
  }
  EXPECT_THAT(Refusal([] { ParseInteger("--n", "2.5"); }), HasSubstr("whole number"));
}

TEST(Names, SuggestOnlyWhatIsClose) {
  EXPECT_EQ(NearestName("dptv", {"dp", "dp-tv", "cq"}), "dp-tv");
  EXPECT_EQ(NearestName("bananas", {"dp", "dp-tv", "cq"}), "");
}

TEST(Memory, SizesGoBothWays) {
  EXPECT_EQ(ParseBytes("m", "512M"), 512 << 20);
  EXPECT_EQ(ParseBytes("m", "1.5GiB"), 3 << 29);
  EXPECT_EQ(FormatBytes(3 << 29), "1.5 GB");
  EXPECT_THAT(Refusal([] { ParseBytes("m", "lots"); }), HasSubstr("512M"));
}

TEST(Statistics, QuantilesInterpolate) {
  EXPECT_EQ(Median(std::vector<double>{4, 1, 3, 2}), 2.5);
  EXPECT_EQ(Quantile(std::vector<double>{0, 10, 20}, 0.75), 15);
}

TEST(ArraySource, PermutedBlocksComeFromTheRightPlaces) {
  const ArrayPtr array =
      Permute(InMemory({2, 3, 4}, Vector<float>::LinSpaced(24, 0, 23)), {2, 0, 1});
  EXPECT_THAT(array->shape(), ElementsAre(4, 2, 3));
  const Vector<float> block = array->Read({{1, 1, 0}, {2, 1, 3}});
  EXPECT_THAT(std::vector(block.begin(), block.end()), ElementsAre(13, 17, 21, 14, 18, 22));
}

// Each value is its own index. It counts how often each granule is touched.
struct CountingArray final : ArraySource {
  Shape shape() const override { return {9, 20, 3}; }
  Shape granule() const override { return {4, 6, 3}; }

  Vector<float> Read(const Block& block) const override {
    Vector<float> values(block.size());
    std::set<std::pair<Index, Index>> touched;
    ForEachRun(shape(), block, [&](Index from, Index to) {
      values.segment<3>(to).setLinSpaced(static_cast<float>(from), static_cast<float>(from + 2));
      touched.emplace(from / 60 / 4, from / 3 % 20 / 6);
    });
    for (const auto& each : touched) ++reads[each];
    return values;
  }

  mutable std::map<std::pair<Index, Index>, int> reads;
};

TEST(ReadRows, ReadsEachGranuleThatItNeedsOnce) {
  const CountingArray source;
  const Stack rows = ReadRows(source, {19, 1, 4, 18});
  EXPECT_EQ(rows[0](8, 2), 539);
  EXPECT_EQ(rows[2](5, 1), 313);
  EXPECT_EQ(source.reads.size(), 3 * 2);
  EXPECT_THAT(source.reads, testing::Each(testing::Pair(testing::_, 1)));
}

}  // namespace
}  // namespace splitray
