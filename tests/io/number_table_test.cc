#include "splitray/io/text/number_table.h"

#include "tests/support.h"

namespace splitray {
namespace {

TEST(NumberTable, ReadsWhatSpreadsheetsSave) {
  for (const char* text : {"0.5 1\n2 -3", "0.5,1\n\n2, -3,\n,,", "Scan 12\na;b\n0,5;1\n2;-3 # note",
                           "0,5\t1\n2\t-3", "\"0,5\",\"1\"\n\"2\",\"-3\""}) {
    const NumberTable table = NumberTable::Parse("t", text);
    EXPECT_EQ(table.cols, 2) << text;
    EXPECT_THAT(table.values, ElementsAre(0.5, 1, 2, -3)) << text;
  }
}

TEST(NumberTable, RefusesWhatItCouldMisread) {
  const auto refusal = [](const char* text) {
    return Refusal([&] { NumberTable::Parse("t", text); });
  };
  EXPECT_THAT(refusal("0\n0,5\n1"), HasSubstr("line 2: 2 numbers"));
  EXPECT_THAT(refusal("0x\n1"), HasSubstr("line 1: '0x'"));
  EXPECT_THAT(refusal("1,,2"), HasSubstr("'' is not a number"));
  EXPECT_THAT(refusal("angles"), HasSubstr("no numbers"));
}

TEST(NumberTable, DoesNotTakeARowWithADamagedFirstCellForAHeading) {
  EXPECT_THAT(Refusal([] { NumberTable::Parse("t", "n/a,2,3,4\n5,6,7,8"); }),
              HasSubstr("line 1: 'n/a'"));
}

}  // namespace
}  // namespace splitray
