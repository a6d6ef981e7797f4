#include "governor/simulate/report/report.h"

#include <gmock/gmock.h>

#include <random>
#include <system_error>

#include "governor/simulate/report/blocks.h"
#include "tests/support/scratch.h"

namespace pdgov {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

TEST(Blocks, MergeNoMoreThanTheLimitDemands) {
  const std::vector<Slice> slices{
      {0, true, 0, 0, 1, 1}, {0, true, 0, 1, 2, 1}, {0, false, 0, 2, 4, 0.5}, {0, false, 1, 4, 9, 0.5}};
  const auto exact = make_blocks(slices, 3);
  ASSERT_EQ(exact.size(), 3U);
  EXPECT_TRUE(std::ranges::none_of(exact, &Block::merged));
  const auto runs = make_blocks(slices, 2);
  ASSERT_EQ(runs.size(), 2U);
  EXPECT_TRUE(runs[0].merged && !runs[1].merged);
  EXPECT_EQ(runs[0].speed, 0.75);
  EXPECT_EQ(make_blocks(slices, 1).at(0).job, 1U);
}

TEST(Blocks, KeepEachCoresWorkAndOrder) {
  std::mt19937 random(3);
  std::exponential_distribution<double> draw;
  std::vector<Slice> slices;
  std::array<double, 3> now{};
  std::array<double, 3> work{};
  for (int i = 0; i < 3000; ++i) {
    const double start = now[i % 3] + (random() % 4 == 0 ? draw(random) : 0);
    now[i % 3] = start + draw(random);
    slices.push_back({i % 3, false, random() % 5, start, now[i % 3], draw(random)});
    work[i % 3] += (now[i % 3] - start) * slices.back().speed;
  }
  for (const std::size_t limit : {3, 100, 2000}) {
    const auto blocks = make_blocks(slices, limit);
    EXPECT_LE(blocks.size(), limit);
    EXPECT_GE(blocks.size(), limit / 3);
    std::array<double, 3> end{};
    std::array<double, 3> drawn{};
    for (const Block& block : blocks) {
      EXPECT_GE(block.start, std::exchange(end[block.core], block.end));
      drawn[block.core] += (block.end - block.start) * block.speed;
    }
    EXPECT_THAT(drawn, ::testing::Pointwise(::testing::DoubleNear(1e-6), work));
  }
}

struct ReportPage : ::testing::Test {
  std::vector<Job> jobs{{"</script>", 1.7e9, 1.7e9 + 2, 1}};
  Outcome outcome{.energy = 0.25, .decisions = {{}}, .slices = {{0, true, 0, 1.7e9 + 0.001, 1.7e9 + 2, 0.5}}};
  Report report{.title = "<b>",
                .jobs = jobs,
                .names = {"<i>\xff"},
                .states = {"missed"},
                .schedules = {{"<u>", &outcome}}};
};

TEST_F(ReportPage, HoldsNoMarkupOfUsersAndNoAddress) {
  EXPECT_THAT(render_report(report),
              AllOf(HasSubstr(R"("id":["\u003c/script\u003e"])"), HasSubstr(R"("state":["missed"])"),
                    HasSubstr("\"start\":[0.000999"), Not(HasSubstr("<b>")), Not(HasSubstr("<i>")),
                    Not(HasSubstr("<u>")), Not(HasSubstr("\xff")), Not(HasSubstr("://"))));
}

TEST_F(ReportPage, SaysWhyItCannotBeWritten) {
  const testing::Scratch scratch;
  EXPECT_THROW(write_report(report, scratch.path() / "none" / "a.html"), std::system_error);
  EXPECT_THROW(write_report(report, "/dev/full"), std::system_error);
}

}  // namespace
}  // namespace pdgov
