#include "governor/process/affinity.h"

#include <gmock/gmock.h>

namespace pdgov {
namespace {

TEST(Affinity, MasksAreThoseOfTaskset) {
  EXPECT_EQ(format_mask({1, 3}), "a");
  EXPECT_EQ(format_mask({0, 4, 5, 12}), "1031");
  for (const std::vector<int>& cpus : {std::vector{0}, {2, 3, 64, 511}})
    EXPECT_EQ(parse_mask(format_mask(cpus)), cpus);
  EXPECT_THAT(parse_mask("1x"), ::testing::IsEmpty());
}

}  // namespace
}  // namespace pdgov
