#include "governor/daemon/learning.h"

#include <gtest/gtest.h>

#include "governor/engine/modelled_world.h"
#include "tests/support/scratch.h"

namespace pdgov {
namespace {

TEST(Learning, PhasesHoldForRunsOfAboutTheSameSize) {
  const testing::Scratch folder;
  const ManualClock clock;
  SqliteJournal journal(folder.path(), "boot", clock, {kUnbounded, 100});
  journal.add({.id = journal.next_id(),
               .name = "build",
               .state = JobState::finished,
               .work_done = 40,
               .width = 8,
               .span_done = 10,
               .process = ProcessId{1, 1},
               .exit_status = 0});
  const auto learned = [&](const Request& request) {
    Submission submission{.name = "build"};
    fill_in_estimate(submission, request, journal);
    return std::tuple(std::lround(count(submission.work)), std::lround(count(submission.span)),
                      submission.width.value_or(0));
  };
  EXPECT_EQ(learned({.pid = 1}), std::tuple(44, 11, 0));
  EXPECT_EQ(learned({.width = 2, .pid = 1}), std::tuple(44, 11, 0));
  EXPECT_EQ(learned({.work = 60, .pid = 1}), std::tuple(60, 15, 0));
  EXPECT_EQ(learned({.work = 600, .pid = 1}), std::tuple(600, 0, 0));
  EXPECT_EQ(learned({.work = 60, .width = 2, .pid = 1}), std::tuple(60, 0, 0));
  EXPECT_EQ(learned({}), std::tuple(44, 0, 4));
}

TEST(Learning, UnseenCpuTimeCountsAsCoresAndNotAsSiblings) {
  JobRecord late{.state = JobState::missed, .ended_at = 100, .work_done = 40, .width = 4, .span_done = 10};
  JobRecord unobserved = late;
  add_unseen_use(late, 16, 102);
  EXPECT_EQ(std::tuple(late.cpu_seconds, late.work_done, late.span_done), std::tuple(16, 48, 12));
  unobserved.reason = Reason::unobserved;
  add_unseen_use(unobserved, 16, 100);
  EXPECT_EQ(std::tuple(unobserved.work_done, unobserved.span_done), std::tuple(56, 14));
}

}  // namespace
}  // namespace pdgov
