#include "governor/process/cpu_times.h"

#include <gmock/gmock.h>

#include "governor/process/cgroup_tree.h"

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

TEST(CgroupWeights, EachFolderWeighsWhatItsJobsDo) {
  const CgroupTree tree("/c");
  EXPECT_THAT(
      tree.weights_for({{"/c/pdgov/_a/job-1", 1}, {"/c/pdgov/_b/job-2", 400}, {"/c/pdgov/_b/job-3", 10000}}),
      ElementsAre(Pair("/c/pdgov", 10000), Pair("/c/pdgov/_a", 1), Pair("/c/pdgov/_a/job-1", 1),
                  Pair("/c/pdgov/_b", 10000), Pair("/c/pdgov/_b/job-2", 400),
                  Pair("/c/pdgov/_b/job-3", 10000)));
}

}  // namespace
}  // namespace pdgov
