// Jobs of width above 1. pd_test.cpp compares them with the literal algorithm.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "pdgov/certificate.h"
#include "pdgov/scheduler.h"
#include "pdgov/simulate.h"
#include "tests/support/feasibility.h"
#include "tests/support/random_jobs.h"
#include "tests/support/schedule_check.h"

namespace pdgov {
namespace {

using ::testing::IsEmpty;
using testing::kShapes;
using testing::schedule_faults;
using testing::unschedulable_work;

constexpr std::array kEveryPolicy{Policy::pd,  Policy::thrifty, Policy::oa,
                                  Policy::avr, Policy::race,    Policy::offline};

int cores_for(unsigned seed) {
  return std::array{2, 3, 4, 7, 16}[seed % 5];
}

std::vector<Job> wide_jobs(unsigned seed, std::size_t count, bool values) {
  const int cores = cores_for(seed);
  return testing::widened(testing::random_jobs(seed, count, kShapes[seed % 3], 2.5, values), seed, cores);
}

/// Each job as that many jobs of width 1.
std::vector<Job> as_strands(const std::vector<Job>& jobs) {
  std::vector<Job> strands;
  for (const Job& job : jobs) {
    strands.insert(strands.end(), static_cast<std::size_t>(job.width),
                   {job.id, job.release, job.deadline, job.work / job.width, job.value / job.width});
  }
  return strands;
}

TEST(Wide, OneJobSharesItsWorkAmongItsCores) {
  for (const Policy policy : {Policy::pd, Policy::thrifty, Policy::oa, Policy::avr, Policy::offline}) {
    for (const auto& [width, used] :
         {std::pair(3, 3), {4, 4}, {5, 4}, {std::numeric_limits<int>::max(), 4}}) {
      const std::vector<Job> jobs{{"a", 0, 2, 12, kUnbounded, width}};
      const Outcome outcome = simulate(jobs, {4}, {.policy = policy, .slices = true});
      EXPECT_DOUBLE_EQ(outcome.decisions[0].speed, 6.0 / used);
      EXPECT_DOUBLE_EQ(outcome.energy, 2 * used * std::pow(6.0 / used, 3));
      EXPECT_EQ(std::ssize(outcome.slices), used);
      EXPECT_EQ(outcome.preemptions, 0);
    }
  }
}

TEST(Wide, AdmissionIsAllOrNothing) {
  const std::vector<Job> jobs{{"a", 0, 1, 1}, {"b", 0, 1, 3.5, kUnbounded, 4}, {"c", 0, 1, 3, kUnbounded, 4}};
  for (const Policy policy : {Policy::pd, Policy::thrifty, Policy::oa, Policy::avr, Policy::race}) {
    const Outcome outcome = simulate(jobs, {4, 3, {}, 1}, {.policy = policy, .slices = true});
    EXPECT_EQ(outcome.decisions[1].verdict, Verdict::capacity) << name_of(policy);
    EXPECT_EQ(std::ranges::count(outcome.slices, 1, &Slice::job), 0) << name_of(policy);
    EXPECT_TRUE(policy == Policy::race || outcome.decisions[2].accepted()) << name_of(policy);
  }
}

TEST(Wide, EveryPolicyGivesValidSlicesAndATrueBound) {
  for (unsigned seed = 0; seed < 120; ++seed) {
    const Model model{cores_for(seed), 2 + seed % 4 * 0.5, {}, seed % 8 < 4 ? kUnbounded : 1};
    const std::vector<Job> jobs = wide_jobs(seed, 40, seed % 2 == 0);
    for (const Policy policy : kEveryPolicy) {
      SCOPED_TRACE(std::string(name_of(policy)) + ", seed " + std::to_string(seed));
      const Outcome outcome =
          simulate(jobs, model, {.policy = policy, .rescue = seed % 7 < 3, .slices = true});
      ASSERT_THAT(schedule_faults(jobs, model, outcome), IsEmpty());
      ASSERT_LE(outcome.lower_bound, outcome.cost() * (1 + 1e-9));
    }
  }
}

TEST(Wide, DispatchStaysValidWithMoreJobsThanItLaysOutAtOnce) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    const Model model{cores_for(seed)};
    auto jobs =
        testing::widened(testing::random_jobs(seed, 900, kShapes[seed % 3], 20, false), seed, model.cores);
    for (Job& job : jobs) job.deadline += (job.deadline - job.release) * 8;
    ASSERT_THAT(schedule_faults(jobs, model, simulate(jobs, model, {.slices = true})), IsEmpty()) << seed;
  }
}

// Where every job must run, these two do not depend on the order of admission.
TEST(Wide, OfflineAndAvrCostWhatTheStrandsDo) {
  for (unsigned seed = 0; seed < 45; ++seed) {
    const std::vector<Job> jobs = wide_jobs(seed, 25, false);
    for (const Policy policy : {Policy::offline, Policy::avr}) {
      const double expected = simulate(as_strands(jobs), {cores_for(seed)}, {.policy = policy}).energy;
      EXPECT_NEAR(simulate(jobs, {cores_for(seed)}, {.policy = policy}).energy, expected, 1e-8 * expected)
          << seed;
    }
  }
}

TEST(Wide, TheRelaxedOptimumIsThatOfTheStrands) {
  for (unsigned seed = 0; seed < 15; ++seed) {
    const std::vector<Job> jobs = wide_jobs(seed, 12, true);
    const double expected =
        simulate(as_strands(jobs), {cores_for(seed)}, {.policy = Policy::offline}).lower_bound;
    EXPECT_NEAR(simulate(jobs, {cores_for(seed)}, {.policy = Policy::offline}).lower_bound, expected,
                1e-8 * expected)
        << seed;
  }
}

TEST(Wide, TheCertificateCountsAJobOnceForEachStrand) {
  for (unsigned seed = 0; seed < 45; ++seed) {
    Certificate whole(cores_for(seed), 3);
    Certificate split(cores_for(seed), 3);
    for (const Job& job : wide_jobs(seed, 40, false)) {
      const double price = job.work * std::ceil(job.deadline - job.release) / 16;
      whole.add(job.release, job.deadline, job.work, price, job.width);
      for (const Job& strand : as_strands({job}))
        split.add(job.release, job.deadline, strand.work, price / job.width);
    }
    EXPECT_NEAR(whole.dual(), split.dual(), 1e-9 * std::abs(split.dual())) << seed;
  }
}

TEST(Wide, ASpreadIsTheOfflineOptimum) {
  for (unsigned seed = 0; seed < 90; ++seed) {
    std::vector<Job> jobs = wide_jobs(seed, 15, false);
    std::vector<Pending> pending;
    for (Job& job : jobs) {
      job.release = 0;
      pending.push_back({pending.size(), job.work, job.deadline, job.width});
    }
    Scheduler scheduler({cores_for(seed)}, {}, 0);
    scheduler.respread(pending);
    scheduler.advance(kUnbounded);
    const double optimum = simulate(jobs, {cores_for(seed)}, {.policy = Policy::offline}).energy;
    EXPECT_NEAR(scheduler.energy(), optimum, 1e-8 * optimum) << seed;
  }
}

TEST(Wide, TheExactTestAgreesWithMaximumFlow) {
  std::mt19937 random(1);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (unsigned seed = 0; seed < 150; ++seed) {
    const int cores = cores_for(seed);
    std::vector<Job> jobs;
    std::vector<Pending> pending;
    for (int i = 0; i < 6; ++i) {
      Job job{.deadline = uniform(1, 10), .width = 1 + static_cast<int>(uniform(0, cores + 1))};
      const Capacity capacity(pending, cores, 1, 0);
      ASSERT_TRUE(capacity.fits()) << seed;
      const auto left_over = [&](double work, double deadline) {
        std::vector<Job> together = jobs;
        together.push_back({"", 0, deadline, work, kUnbounded, job.width});
        return unschedulable_work(together, cores, 1);
      };
      const double room = capacity.room(job.deadline, job.width);
      ASSERT_NEAR(left_over(room + 1, job.deadline), 1, 1e-9) << seed;
      const double earliest = capacity.earliest_deadline(room + 1, job.width);
      ASSERT_LT(left_over(room + 1, earliest), 1e-9) << seed;
      ASSERT_GT(left_over(room + 1, earliest - 1e-4), 1e-9) << seed;

      job.work = room * std::min(1.0, uniform(0.2, 1.2));
      if (job.work < 1e-6) continue;
      jobs.push_back(job);
      pending.push_back({pending.size(), job.work, job.deadline, job.width});
    }
  }
}

TEST(Wide, ARacerTakesTheCoresThatEarlierDeadlinesLeave) {
  const std::vector<Job> jobs{{"narrow", 0, 2, 1}, {"wide", 0, 2.5, 7, kUnbounded, 4}};
  const Outcome outcome = simulate(jobs, {4}, {.policy = Policy::race, .slices = true});
  EXPECT_EQ(std::ranges::max(outcome.slices, {}, &Slice::end).end, 2);
  EXPECT_EQ(outcome.energy, 8);
}

}  // namespace
}  // namespace pdgov
