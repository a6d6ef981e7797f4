#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "pdgov/scheduler.h"
#include "pdgov/simulate.h"
#include "tests/support/random_jobs.h"
#include "tests/support/schedule_check.h"

namespace pdgov {
namespace {

using ::testing::IsEmpty;
using testing::kShapes;
using testing::random_jobs;
using testing::Shape;

Outcome thrifty(const std::vector<Job>& jobs, const Model& model) {
  return simulate(jobs, model, {.policy = Policy::thrifty, .slices = true});
}

/// One core that has taken a job of work 0.4 every second, each due in 10.
Scheduler after_steady_arrivals() {
  Scheduler scheduler({}, {Policy::thrifty}, 0);
  for (std::size_t job = 0; job < 300; ++job) {
    scheduler.advance(static_cast<double>(job));
    scheduler.submit(job, {0.4, scheduler.now() + 10});
  }
  return scheduler;
}

double speed_of(Scheduler& scheduler) {
  scheduler.settle();
  return scheduler.running(0).value_or(Slice{}).speed;
}

TEST(Thrifty, KeepsEveryAcceptedDeadline) {
  for (unsigned seed = 0; seed < 48; ++seed) {
    const Model model{1 + static_cast<int>(seed % 5), 1.5 + seed % 4 * 0.5, {}, seed < 24 ? kUnbounded : 1};
    auto jobs = random_jobs(seed, 120, kShapes[seed % 3], model.cores * 0.8, seed % 2 == 0);
    const Outcome outcome = thrifty(jobs, model);
    EXPECT_THAT(testing::schedule_faults(jobs, model, outcome), IsEmpty()) << seed;
    EXPECT_LE(outcome.lower_bound, outcome.cost()) << seed;
    EXPECT_LE(outcome.preemptions, 10 * jobs.size()) << seed;
  }
}

TEST(Thrifty, SeesOnlyThePast) {
  auto jobs = random_jobs(1, 100, Shape::smooth, 1.5, true);
  const Outcome whole = thrifty(jobs, {3});
  const double cut = jobs[60].release;
  jobs.resize(60);
  const Outcome start = thrifty(jobs, {3});
  const auto before_cut = [&](const Outcome& outcome) {
    std::vector<std::tuple<int, std::size_t, double, double, double>> slices;
    for (const Slice& s : outcome.slices) {
      if (s.start < cut) slices.emplace_back(s.core, s.job, s.start, std::min(s.end, cut), s.speed);
    }
    return slices;
  };
  EXPECT_EQ(before_cut(start), before_cut(whole));
}

TEST(Thrifty, HasNoUnitOfTimeOrSpeed) {
  const auto jobs = random_jobs(2, 150, Shape::smooth, 1.2, true);
  const double cost = thrifty(jobs, {2}).cost();
  for (const auto& [time, speed] :
       {std::pair(0x1p-20, 1.0), std::pair(0x1p20, 0x1p-8), std::pair(1.0, 0x1p8)}) {
    const double energy = time * std::pow(speed, 3);
    std::vector<Job> scaled = jobs;
    for (Job& job : scaled) {
      job = {job.id, job.release * time, job.deadline * time, job.work * time * speed, job.value * energy};
    }
    EXPECT_NEAR(thrifty(scaled, {2}).cost() / energy, cost, 1e-9 * cost);
  }
}

TEST(Thrifty, IsOptimalForOneJobAndForOneBatch) {
  const Outcome paid = thrifty({{"a", 5, 7, 1, 0.25}}, {});
  EXPECT_DOUBLE_EQ(paid.energy, 0.25);
  const Decision refused = thrifty({{"a", 5, 7, 1, 0.24}}, {}).decisions[0];
  EXPECT_EQ(refused.verdict, Verdict::value);
  EXPECT_DOUBLE_EQ(refused.min_value, 0.25);

  auto batch = random_jobs(3, 40, Shape::smooth, 1, false);
  for (Job& job : batch) job.release = 0;
  const double optimum = simulate(batch, {3}, {.policy = Policy::offline}).energy;
  EXPECT_NEAR(thrifty(batch, {3}).energy, optimum, 1e-9 * optimum);
}

TEST(Thrifty, TakesAQuickRunOfSubmissionsForOneBatch) {
  std::vector<Job> jobs(50);
  for (std::size_t i = 0; i < jobs.size(); ++i) jobs[i] = {{}, 1e-3 * static_cast<double>(i), 600, 5};
  EXPECT_LT(thrifty(jobs, {2}).energy, 1.05 * simulate(jobs, {2}, {.policy = Policy::offline}).energy);
}

TEST(Thrifty, BeatsPdAndOaOnAStream) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Model model{1 + static_cast<int>(seed)};
    const auto jobs = random_jobs(seed, 500, Shape::smooth, model.cores * 0.5, seed % 2 == 0);
    const double cost = thrifty(jobs, model).cost();
    EXPECT_LT(cost, simulate(jobs, model).cost()) << seed;
    EXPECT_LT(cost, simulate(jobs, model, {.policy = Policy::oa}).cost()) << seed;
  }
}

TEST(Thrifty, WorksAheadOfSteadyArrivalsAndStopsWhenTheyDo) {
  Scheduler scheduler = after_steady_arrivals();
  EXPECT_NEAR(speed_of(scheduler), 0.4, 0.04);
  EXPECT_LT(scheduler.plan().current().pool_speed, 0.9 * speed_of(scheduler));
  scheduler.advance(1000);
  EXPECT_EQ(scheduler.settle(), kUnbounded);
  scheduler.submit(300, {0.4, 1010});
  EXPECT_NEAR(speed_of(scheduler), 0.04, 0.004);
}

TEST(Thrifty, QuotesTheLeastValueThatItAccepts) {
  const Scheduler scheduler = after_steady_arrivals();
  const double deadline = scheduler.now() + 4;
  const double least = scheduler.quote({1, deadline}).min_value;
  EXPECT_GT(least, 3 * 0.3 * 0.3);
  EXPECT_TRUE(scheduler.quote({1, deadline, least}).accepted());
  EXPECT_EQ(scheduler.quote({1, deadline, least * 0.999}).verdict, Verdict::value);
}

TEST(Thrifty, DoesNotPriceALongJobByAShortHistory) {
  const Scheduler scheduler = after_steady_arrivals();
  const double alone = 1e4 * std::pow(1e4 / 1e8, 2);
  EXPECT_NEAR(scheduler.quote({1e4, 1e8}).min_value, alone, 0.01 * alone);
}

TEST(Thrifty, ACancelledJobLeavesTheForecast) {
  Scheduler scheduler = after_steady_arrivals();
  const double speed = speed_of(scheduler);
  const std::vector<Pending> others = scheduler.pending();
  scheduler.submit(300, {1e6, 3e7});
  scheduler.respread(others);
  EXPECT_NEAR(speed_of(scheduler), speed, 1e-3);
}

TEST(Thrifty, CostsTheSameIfSpreadAfreshOften) {
  const auto jobs = random_jobs(4, 200, Shape::smooth, 1, false);
  Scheduler scheduler({2}, {Policy::thrifty}, 0);
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    while (scheduler.now() < jobs[i].release) {
      scheduler.advance(std::min(jobs[i].release, scheduler.now() + 0.1));
      scheduler.respread(scheduler.pending());
    }
    scheduler.submit(i, {jobs[i].work, jobs[i].deadline});
  }
  scheduler.advance(kUnbounded);
  EXPECT_NEAR(scheduler.energy() / thrifty(jobs, {2}).energy, 1, 0.02);
}

TEST(Thrifty, RefusesForCapacityOnlyWhatDoesNotFit) {
  const Outcome outcome = thrifty({{"a", 0, 10, 5}, {"b", 0, 2, 1.5}, {"c", 0, 2, 0.6}}, {1, 3, {}, 1});
  EXPECT_TRUE(outcome.decisions[1].accepted());
  EXPECT_EQ(outcome.decisions[2].verdict, Verdict::capacity);
}

TEST(Thrifty, StaysValidAcrossTheFallBackOnPdSteps) {
  auto jobs = random_jobs(5, kThriftyJobs + 100, Shape::smooth, 100, true);
  for (Job& job : jobs) job = {job.id, job.release, job.deadline + 4000, job.work, job.value * 1e4};
  for (int i = 0; i < 20; ++i) jobs.push_back({{}, 4000.0 + i, 4030.0 + i, 1});
  // Equal releases keep the forecast silent, so that the jobs pile up.
  for (std::size_t i = 0; i < kThriftyJobs - 20; ++i) jobs[i].release = jobs[kThriftyJobs - 20].release;
  const Outcome outcome = thrifty(jobs, {2});
  EXPECT_THAT(testing::schedule_faults(jobs, {2}, outcome), IsEmpty());
  EXPECT_LT(outcome.cost(), 1.1 * simulate(jobs, {2}, {.policy = Policy::offline}).cost());
}

}  // namespace
}  // namespace pdgov
