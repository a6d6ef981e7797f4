#include <gmock/gmock.h>

#include <random>

#include "governor/engine/preview.h"
#include "governor/simulate/replay.h"
#include "tests/engine/fake_world.h"
#include "tests/support/feasibility.h"
#include "tests/support/random_jobs.h"
#include "tests/support/schedule_check.h"

namespace pdgov {
namespace {

using ::testing::Contains;
using testing::FakeWorld;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using testing::random_jobs;
using testing::Shape;
using testing::stepped_machine;

constexpr JobState kFinished = JobState::finished;
constexpr JobState kMissed = JobState::missed;

double spare(const JobRecord& job) {
  return job.deadline_at - job.ended_at;
}

TEST(Reservations, OnContinuousCoresCostWhatPdCosts) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    const Model model{.cores = 1 + static_cast<int>(seed % 5), .max_speed = 1};
    const auto jobs = random_jobs(seed, 60, static_cast<Shape>(seed % 2), 0.15 * model.cores, true);
    if (std::ranges::count(simulate(jobs, model).decisions, Verdict::capacity, &Decision::verdict) > 0)
      continue;
    const double cost = simulate(jobs, model).cost();
    EXPECT_NEAR(replay(jobs, alike_machine(model.cores), {}).outcome.cost(), cost, 1e-7 * cost) << seed;
  }
}

TEST(Reservations, AreNeverLateOnAnyMachine) {
  for (unsigned seed = 0; seed < 96; ++seed) {
    Machine machine = alike_machine(3);
    if (seed % 4 != 0) testing::add_cores(machine = {}, 2, 1, seed % 4 == 2);
    if (seed % 4 == 3) testing::add_cores(machine, 2, 0.5, true);
    for (ClockDomain& clock : machine.clocks) clock.dwell = seed % 5 == 0 ? 0.01 : 0;
    const auto jobs = random_jobs(seed, 60, static_cast<Shape>(seed % 3), 1 + seed % 7 * 0.5, seed % 2 == 0);
    const Replay result =
        replay(jobs, machine, {.policy = seed % 7 == 3 ? Policy::thrifty : Policy::pd, .slices = true});
    EXPECT_EQ(result.late, 0) << seed;
    const Model model{.cores = static_cast<int>(machine.cores.size()), .max_speed = 1};
    EXPECT_THAT(testing::schedule_faults(jobs, model, result.outcome), IsEmpty()) << seed;
  }
}

TEST(Reservations, ASpeedBetweenStepsIsAMixOfBoth) {
  FakeWorld world(stepped_machine(2));
  const JobId id = world.reserve(6.5, 10).id;
  EXPECT_EQ(world.pinned.size(), 1);
  world.pass(11);
  EXPECT_NEAR(world.seconds_at_speed[0.8], 2.5, 0.01);
  EXPECT_NEAR(world.seconds_at_speed[0.6], 7.5, 0.01);
  EXPECT_EQ(world.records[id].state, kFinished);
  EXPECT_NEAR(world.records[id].energy, 2.5 * 0.512 + 7.5 * 0.216, 1e-6);
  EXPECT_THAT(world.pinned, IsEmpty());
  EXPECT_EQ(world.engine->next_wake(), kUnbounded);
}

TEST(Reservations, BelowTheLowestStepRunAtItAndEndEarly) {
  FakeWorld world(stepped_machine(1));
  const JobId id = world.reserve(1, 100).id;
  world.pass(3);
  EXPECT_NEAR(spare(world.records[id]), 97.5, 1e-6);
  EXPECT_EQ(world.engine->next_wake(), kUnbounded);
}

TEST(Reservations, ASharedClockIsChargedAtItsFastestMembersSpeed) {
  Machine machine;
  testing::add_cores(machine, 2, 1, true);
  FakeWorld world(machine);
  world.reserve(8, 10);
  const JobId slow = world.reserve(1, 10).id;
  world.pass(11);
  EXPECT_NEAR(world.records[slow].energy, 1 * 0.8 * 0.8, 1e-6);
}

TEST(Reservations, AFrequencyIsHeldForItsDwellBeforeItFalls) {
  Machine machine = stepped_machine(1);
  machine.clocks[0].dwell = 0.2;
  FakeWorld world(machine);
  for (int i = 0; i < 100; ++i) {
    world.reserve(0.0165, 0.03);
    world.pass(0.03);
  }
  for (std::size_t i = 1; i < world.pins.size(); ++i) {
    if (world.pins[i].second.speed > world.pins[i - 1].second.speed) continue;
    EXPECT_GE(world.pins[i].first - world.pins[i - 1].first, 0.199);
  }
  EXPECT_LT(world.pins.size(), 35);
}

TEST(Reservations, CancellingLowersSpeedsAtOnce) {
  FakeWorld world(alike_machine(1));
  world.reserve(2, 10);
  const JobId other = world.reserve(5, 10).id;
  EXPECT_NEAR(world.pinned[0].speed, 0.7, 1e-9);
  world.engine->close(other, JobState::cancelled);
  EXPECT_NEAR(world.pinned[0].speed, 0.2, 1e-9);
  const Preview coming = preview(*world.engine, 10);
  ASSERT_EQ(coming.intervals.size(), 1);
  EXPECT_NEAR(coming.intervals[0].speeds.at(0), 0.2, 1e-9);
  EXPECT_EQ(coming.slices.size(), 1);
}

TEST(Admission, RefusesForCapacityExactlyWhatDoesNotFit) {
  int refused = 0;
  for (unsigned seed = 0; seed < 12; ++seed) {
    const int cores = 1 + static_cast<int>(seed % 3);
    FakeWorld world(seed % 2 == 0 ? alike_machine(cores) : stepped_machine(cores));
    const double start = world.time.time;
    for (const Job& job : random_jobs(seed, 40, Shape::smooth, 1.6 * cores, false)) {
      world.pass(start + job.release - world.time.time);
      const double window = job.deadline - job.release;
      std::vector<Job> together{{"", 0, window, job.work}};
      for (const auto& [id, live] : world.engine->jobs())
        together.push_back({"", 0, live.record.deadline - world.time.time, live.owed()});
      const double excess = testing::unschedulable_work(together, cores, 1);
      const bool process = seed % 4 >= 2;
      const bool fits =
          (process ? world.run(job.work, window, job.work) : world.reserve(job.work, window)).accepted();
      // What a late timer has cost a process on a full machine is promised to nobody.
      ASSERT_TRUE(fits ? excess < (process ? 0.02 : 1e-7) : excess > 1e-9)
          << "seed " << seed << ": " << excess;
      refused += fits ? 0 : 1;
    }
  }
  EXPECT_GT(refused, 30);
}

TEST(Admission, WhatARejectionSuggestsIsAccepted) {
  FakeWorld world(alike_machine(1));
  world.reserve(4, 5);
  const auto accepts = [&](double deadline, double value) {
    return world.engine->quote({.privileged = true, .work = 2, .deadline = deadline, .value = value})
        .accepted();
  };
  const Admission full = world.reserve(2, 4);
  EXPECT_EQ(full.reason(), "capacity");
  EXPECT_NEAR(*full.acceptable_deadline, 6, 0.1);
  EXPECT_TRUE(accepts(*full.acceptable_deadline, kUnbounded));

  const Admission cheap = world.reserve(2, 10, 0.01);
  EXPECT_EQ(cheap.reason(), "value");
  EXPECT_TRUE(accepts(10, cheap.decision.min_value));
  EXPECT_FALSE(accepts(10, cheap.decision.min_value * 0.99));
  EXPECT_TRUE(accepts(*cheap.acceptable_deadline, 0.01));
  EXPECT_FALSE(accepts(*cheap.acceptable_deadline * 0.95, 0.01));
  EXPECT_DOUBLE_EQ(world.engine->accounts().ledger().lost_value(), 0.01);
}

TEST(Admission, LimitsKeepOneUserFromTakingTheMachine) {
  FakeWorld world(alike_machine(4),
                  {.limits = {.live_jobs = 7, .jobs_per_user = 3, .capacity_per_user = 0.5, .horizon = 100}});
  const auto submit = [&](uid_t uid, double work) {
    return world.engine->submit({.uid = uid, .work = work, .deadline = 10});
  };
  EXPECT_TRUE(submit(1, 9).accepted());
  EXPECT_TRUE(submit(1, 9).accepted());
  EXPECT_THAT(submit(1, 9).limit.value_or(""), HasSubstr("capacity_per_user"));
  EXPECT_TRUE(submit(1, 1).accepted());
  EXPECT_THAT(submit(1, 0.1).limit.value_or(""), HasSubstr("jobs_per_user"));
  for (uid_t uid = 2; uid < 6; ++uid) EXPECT_TRUE(submit(uid, 4).accepted());
  EXPECT_THAT(submit(9, 0.1).limit.value_or(""), HasSubstr("live_jobs"));
  EXPECT_THROW(world.reserve(1, 101), std::invalid_argument);
}

TEST(Admission, AJobThatCannotBeJournalledLeavesNoTrace) {
  FakeWorld world(stepped_machine(1));
  world.disk_full = true;
  EXPECT_THROW(world.run(1, 10, 1), std::runtime_error);
  EXPECT_THAT(world.engine->jobs(), IsEmpty());
  EXPECT_FALSE(world.processes.at(1).held);
}

TEST(Processes, MeetTheirDeadlinesWithEstimatesOffByThirtyPerCent) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const int cores = 1 + static_cast<int>(seed % 4);
    FakeWorld world(stepped_machine(cores), {.policy = seed % 3 == 2 ? Policy::thrifty : Policy::pd});
    std::mt19937 random(seed);
    const auto uniform = [&](double low, double high) {
      return std::uniform_real_distribution<>(low, high)(random);
    };
    double work = 0;
    for (int i = 0; i < 60; ++i) {
      const double real = uniform(0.5, 1.5);
      if (world.run(real * uniform(0.7, 1.3), real * uniform(4, 12), real).accepted()) work += real;
      world.pass(uniform(0, 2 / (0.4 * cores)));
    }
    world.pass(30);
    for (const auto& [id, record] : world.records)
      EXPECT_NE(record.state, kMissed) << "seed " << seed << ", job " << id;
    EXPECT_LT(world.real_energy, 0.4 * work) << seed;
    EXPECT_NEAR(world.engine->accounts().ledger().energy(), world.real_energy, 0.02 * world.real_energy)
        << seed;
    EXPECT_LT(std::ranges::count(world.events, JobEvent::paused, &std::pair<JobEvent, JobId>::first), 60 * 10)
        << seed;
  }
}

TEST(Processes, MeetTheirDeadlinesAgainstBusyLoops) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const int cores = 1 + static_cast<int>(seed % 4);
    FakeWorld world(stepped_machine(cores));
    world.rivals = seed < 6 ? 1 : 3;
    std::mt19937 random(seed);
    std::uniform_real_distribution<> uniform;
    for (int i = 0; i < 60; ++i) {
      const double work = 0.5 + uniform(random);
      world.run(work, work * (2 + 10 * uniform(random)), work);
      world.pass(uniform(random) * 2 / (0.4 * cores));
    }
    world.pass(30);
    for (const auto& [id, record] : world.records)
      EXPECT_NE(record.state, kMissed) << "seed " << seed << ", job " << id;
  }
}

TEST(Processes, ShutOtherProgramsOutOnlyWhenPressed) {
  for (const auto& [work, rivals_share] : {std::pair(5, 0.5), {30, 0.2}, {90, 0.01}}) {
    FakeWorld world(stepped_machine(1));
    world.rivals = 1;
    world.run(work, 100, work);
    world.pass(10);
    EXPECT_NEAR(world.rivals_seconds / 10, rivals_share, 0.01) << work;
  }
}

TEST(Processes, EndAMarginBeforeTheDeadline) {
  FakeWorld world(stepped_machine(1), {.margin = 0.5, .overrun_reserve = 0});
  const JobId id = world.run(6, 10, 6).id;
  world.pass(11);
  EXPECT_NEAR(spare(world.records[id]), 0.5, 0.02);
  EXPECT_NEAR(world.records[id].work_done, 6, 0.01);
}

TEST(Processes, OneThatEndsEarlyGivesItsRemainderBack) {
  FakeWorld world(alike_machine(1));
  world.run(3, 5, 0.5);
  world.reserve(2, 20);
  world.pass(1);
  EXPECT_NEAR(world.pinned[0].speed, 2 / 19.25, 0.002);
}

TEST(Processes, AnOverrunNeverCostsAnotherJobItsDeadline) {
  FakeWorld world(stepped_machine(1));
  const JobId greedy = world.run(1, 9, 100).id;
  const JobId honest = world.run(6, 10, 6).id;
  world.pass(4);
  const JobId later = world.run(1, 3, 1).id;
  world.pass(7);
  EXPECT_EQ(world.records[honest].state, kFinished);
  EXPECT_EQ(world.records[later].state, kFinished);
  EXPECT_EQ(world.records[greedy].state, kMissed);
  EXPECT_THAT(world.events, Contains(std::pair(JobEvent::overrun, greedy)));
  EXPECT_FALSE(world.processes[greedy].held);
  EXPECT_FALSE(world.processes[greedy].killed);
}

TEST(Processes, AnOverrunGetsTheRoomThereIs) {
  FakeWorld world(stepped_machine(1));
  const JobId id = world.run(1, 20, 4).id;
  world.pass(21);
  EXPECT_EQ(world.records[id].state, kFinished);
}

TEST(Processes, KillingAtTheDeadlineIsOptIn) {
  FakeWorld world(stepped_machine(1));
  world.next_process = {100};
  const JobId id =
      world.engine->submit({.work = 1, .deadline = 3, .value = 7, .pid = 5, .kill_at_deadline = true}).id;
  world.pass(4);
  EXPECT_TRUE(world.processes[id].killed);
  EXPECT_EQ(world.engine->accounts().ledger().lost_value(), 7);
}

TEST(Processes, OneThatWaitsHalfTheTimeIsStillOnTime) {
  FakeWorld world(stepped_machine(1));
  const JobId id = world.run(8, 24, 8, 0.5).id;
  world.pass(25);
  EXPECT_EQ(world.records[id].state, kFinished);
  EXPECT_NEAR(world.records[id].work_done, 8, 0.1);
}

TEST(Processes, ASleeperKeepsNobodyOut) {
  FakeWorld world(stepped_machine(1));
  world.run(5, 10, 5, 1e-6);
  world.pass(7);
  const JobId id = world.run(2, 6, 2).id;
  world.pass(7);
  EXPECT_EQ(world.records[id].state, kFinished);
}

TEST(Processes, AFirstRunGoesAtFullSpeedInTheRoomThereIs) {
  FakeWorld world(stepped_machine(1));
  const JobId other = world.run(2, 6, 2).id;
  const JobId id = world.run(0, 60, 7).id;
  world.pass(12);
  EXPECT_EQ(world.records[other].state, kFinished);
  EXPECT_NEAR(world.records[id].work_done, 7, 0.02);
  EXPECT_NEAR(world.records[id].energy, 7, 0.05);
}

TEST(Processes, KeepACoreForTheShortestSlice) {
  FakeWorld world(stepped_machine(1), {.shortest_slice = 1});
  const JobId first = world.run(10, 100, 10).id;
  world.pass(0.1);
  const JobId second = world.run(1, 20, 1).id;
  world.pass(0.8);
  EXPECT_TRUE(world.processes[first].cpu);
  world.pass(0.2);
  EXPECT_TRUE(world.processes[second].cpu);
  const JobId urgent = world.run(0.1, 0.5, 0.1).id;
  EXPECT_TRUE(world.processes[urgent].cpu);
}

TEST(Processes, CanBeAttachedToAReservation) {
  FakeWorld world(stepped_machine(1));
  const JobId id = world.reserve(5, 10).id;
  world.pass(1);
  world.next_process = {5};
  world.engine->attach(id, 7, 0, false);
  EXPECT_THROW(world.engine->attach(id, 8, 0, false), std::invalid_argument);
  world.pass(10);
  EXPECT_EQ(world.records[id].state, kFinished);
  EXPECT_NEAR(world.records[id].work_done, 5, 0.01);
}

TEST(Processes, ACoreThatIgnoresItsFrequencyIsNoticed) {
  FakeWorld world(stepped_machine(1));
  world.stuck_speed = 0.4;
  const JobId id = world.run(6, 10, 6).id;
  world.pass(3);
  EXPECT_THAT(world.notices, ::testing::ElementsAre(HasSubstr("runs at 400 MHz")));
  EXPECT_THAT(world.events, Contains(std::pair(JobEvent::at_risk, id)));
  EXPECT_NEAR(world.engine->jobs().at(id).done(), 1.2, 0.15);
}

TEST(Processes, TurboIsOnlyForOneThatIsBehind) {
  Machine machine = stepped_machine(1);
  machine.clocks[0].turbo = Step{Khz{1300000}, 1.3};
  FakeWorld world(machine);
  EXPECT_FALSE(world.run(11, 10, 11).accepted());
  world.run(9, 10, 9);
  world.pass(10);
  EXPECT_FALSE(world.seconds_at_speed.contains(1.3));
  const JobId id = world.run(9, 10, 9, 0.8).id;
  world.pass(11);
  EXPECT_EQ(world.records[id].state, kFinished);
  EXPECT_GT(world.seconds_at_speed[1.3], 0);
  EXPECT_NEAR(world.records[id].work_done, 9, 0.1);
}

TEST(Recovery, ARestartResumesThePlanAndTakesProcessesBack) {
  FakeWorld world(stepped_machine(2));
  const JobId reservation = world.reserve(6, 10).id;
  const JobId process = world.run(5, 10, 5).id;
  const JobId vanishing = world.run(0.5, 30, 0.5).id;
  const JobId expiring = world.reserve(0.5, 3.5).id;
  world.pass(1);
  world.processes[vanishing].work = 0;
  world.restart(2.6);
  world.pass(8);
  EXPECT_EQ(world.records[reservation].state, kFinished);
  EXPECT_EQ(world.records[process].state, kFinished);
  EXPECT_EQ(world.records[vanishing].reason, "unobserved");
  EXPECT_FALSE(is_live(world.records[expiring].state));
}

TEST(Recovery, AfterARebootOldJobsAreMissed) {
  FakeWorld world(stepped_machine(1));
  const JobId id = world.reserve(1, 1000).id;
  world.restart(1, false);
  EXPECT_EQ(world.records[id].state, kMissed);
  EXPECT_EQ(world.records[id].reason, "reboot");
}

TEST(Recovery, WhenACoreLeavesTheLeastValueIsGivenUp) {
  FakeWorld world(stepped_machine(2));
  const JobId cheap = world.reserve(7, 10, 50).id;
  const JobId dear = world.reserve(7, 10, 90).id;
  const JobId small = world.reserve(1, 10, 5).id;
  world.change_machine(stepped_machine(1));
  world.pass(11);
  EXPECT_EQ(world.records[cheap].reason, "given_up");
  EXPECT_EQ(world.records[dear].state, kFinished);
  EXPECT_EQ(world.records[small].state, kFinished);
  EXPECT_EQ(world.engine->accounts().ledger().lost_value(), 50);
}

TEST(Recovery, WithNoCoreLeftProcessesAreLetGo) {
  FakeWorld world(stepped_machine(1));
  const JobId id = world.run(5, 10, 5).id;
  world.change_machine({});
  world.pass(1);
  EXPECT_FALSE(world.processes[id].held);
  EXPECT_EQ(world.reserve(1, 10).reason(), "capacity");
  EXPECT_FALSE(world.run(0, 10, 1).accepted());
}

TEST(Recovery, NothingProgressesInASuspend) {
  FakeWorld world(alike_machine(2));
  const JobId expired = world.reserve(2, 10).id;
  const JobId resumed = world.reserve(20, 100).id;
  world.pass(5);
  world.time.time += 45;
  world.time.asleep += 45;
  world.engine->wake();
  EXPECT_EQ(world.records[expired].state, kMissed);
  EXPECT_EQ(world.reapplied, 1);
  ASSERT_EQ(world.pinned.size(), 1);
  EXPECT_NEAR(world.pinned.begin()->second.speed, 19.0 / 50, 1e-6);
  world.pass(51);
  EXPECT_EQ(world.records[resumed].state, kFinished);
}

TEST(Recovery, OnlyATimeOfDayFollowsTheWallClock) {
  FakeWorld world(alike_machine(2));
  const JobId relative = world.reserve(10, 100).id;
  const JobId dated =
      world.engine->submit({.work = 10, .deadline = world.time.time + 100, .wall_deadline = true}).id;
  world.time.offset += 80;
  world.pass(21);
  EXPECT_EQ(world.records[dated].state, kFinished);
  EXPECT_NEAR(world.engine->jobs().at(relative).done(), 2.1, 1e-6);
  EXPECT_THAT(world.notices, Contains(HasSubstr("wall clock")));
}

}  // namespace
}  // namespace pdgov
