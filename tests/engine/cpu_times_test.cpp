#include "governor/process/cpu_times.h"

#include <gmock/gmock.h>

namespace pdgov {
namespace {

using ::testing::DoubleEq;
using ::testing::ElementsAre;
using ::testing::Pair;

TEST(CpuTimes, AreAllThatIsNotIdleAnInterruptOrStolen) {
  const std::string proc_stat =
      "cpu  9 9 9 9 9 9 9 9 0 0\ncpu0 5 6 7 1000 200 30 4 6 0 0\ncpu12 1 1 1 50 0 0 0 0 0 0\nintr 7 0\n";
  EXPECT_THAT(busy_seconds(proc_stat, 100), ElementsAre(Pair(0, DoubleEq(87.6)), Pair(12, DoubleEq(99.5))));
}

}  // namespace
}  // namespace pdgov
