#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <set>

#include "pdgov/certificate.h"
#include "pdgov/chen.h"
#include "pdgov/simulate.h"
#include "tests/support/feasibility.h"
#include "tests/support/random_jobs.h"
#include "tests/support/schedule_check.h"

namespace pdgov {
namespace {

using ::testing::IsEmpty;
using testing::kShapes;
using testing::random_jobs;
using testing::Shape;

/// Calls visit(length, indexes of the jobs present) for every atomic interval.
template <typename Visit>
void for_each_interval(const std::vector<Job>& jobs, Visit visit) {
  std::set<double> times;
  for (const Job& job : jobs) times.insert({job.release, job.deadline});
  for (auto start = times.begin(), end = std::next(start); end != times.end(); start = end++) {
    std::vector<std::size_t> present;
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      if (jobs[i].release <= *start && *end <= jobs[i].deadline) present.push_back(i);
    }
    visit(*end - *start, present);
  }
}

/// The least cost over every subset of the jobs. Each subset's energy comes from taking out its densest set
/// of jobs again and again, as YDS does, with every set tried.
double brute_force(const std::vector<Job>& jobs, const Model& model) {
  const unsigned sets = 1U << jobs.size();
  std::vector<double> time(sets);
  std::vector<double> work(sets);
  std::vector<double> value(sets);
  for_each_interval(jobs, [&](double length, const std::vector<std::size_t>& present) {
    unsigned mask = 0;
    for (const std::size_t i : present) mask |= 1U << i;
    for (unsigned set = 0; set < sets; ++set) {
      time[set] += length * std::min(model.cores, std::popcount(set & mask));
    }
  });
  for (unsigned set = 1; set < sets; ++set) {
    const Job& lowest = jobs[static_cast<std::size_t>(std::countr_zero(set))];
    work[set] = work[set & (set - 1)] + lowest.work;
    value[set] = value[set & (set - 1)] + lowest.value;
  }
  double best = kUnbounded;
  for (unsigned chosen = 0; chosen < sets; ++chosen) {
    double cost = value[(sets - 1) & ~chosen];
    for (unsigned done = 0; done != chosen;) {
      const auto speed = [&](unsigned set) { return work[set] / (time[set | done] - time[done]); };
      const unsigned left = chosen & ~done;
      unsigned densest = left;
      for (unsigned set = left; set != 0; set = (set - 1) & left) {
        if (speed(set) > speed(densest)) densest = set;
      }
      if (speed(densest) > model.max_speed * (1 + 1e-12)) cost = kUnbounded;
      cost += work[densest] * std::pow(speed(densest), model.alpha - 1);
      done |= densest;
    }
    best = std::min(best, cost);
  }
  return best;
}

TEST(Baselines, SlicesAreValidAndBoundsHold) {
  for (unsigned seed = 0; seed < 36; ++seed) {
    const Model model{
        1 + static_cast<int>(seed % 4) * 2, 1.5 + seed % 5 * 0.5, {}, seed < 18 ? kUnbounded : 1};
    const auto jobs = random_jobs(seed, 70, kShapes[seed % 3], model.cores * 0.9, seed % 2 == 0);
    for (const Policy policy : {Policy::offline, Policy::avr, Policy::race, Policy::oa}) {
      SCOPED_TRACE(std::string(name_of(policy)) + ", seed " + std::to_string(seed));
      const Outcome outcome = simulate(jobs, model, {.policy = policy, .slices = true});
      EXPECT_THAT(testing::schedule_faults(jobs, model, outcome), IsEmpty());
      EXPECT_NEAR(simulate(jobs, model, {.policy = policy}).cost(), outcome.cost(), 1e-9 * outcome.cost());
      EXPECT_GT(outcome.lower_bound, 0);
      EXPECT_LE(outcome.lower_bound, outcome.cost() * (1 + 1e-12));
      EXPECT_LE(outcome.preemptions, 8 * jobs.size());
    }
  }
}

TEST(Baselines, TakeNoJobs) {
  for (const Policy policy : {Policy::offline, Policy::avr, Policy::race, Policy::oa, Policy::thrifty}) {
    const Outcome outcome = simulate({}, {2, 3, {}, 1}, {.policy = policy, .slices = true});
    EXPECT_EQ(outcome.cost(), 0);
    EXPECT_EQ(outcome.lower_bound, 0);
  }
}

TEST(Offline, MeetsTheDualBoundAtItsOwnPrices) {
  for (unsigned seed = 0; seed < 24; ++seed) {
    const Model model{1 + static_cast<int>(seed % 8), 2 + seed % 2 * 1.0};
    const auto jobs = random_jobs(seed, 200, kShapes[seed % 3], model.cores * 0.6, false);
    const Outcome outcome = simulate(jobs, model, {.policy = Policy::offline});
    Certificate certificate(model.cores, model.alpha);
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      const double price = model.alpha * jobs[i].work * std::pow(outcome.decisions[i].speed, model.alpha - 1);
      certificate.add(jobs[i].release, jobs[i].deadline, jobs[i].work, price);
    }
    EXPECT_NEAR(certificate.dual(), outcome.energy, 1e-9 * outcome.energy) << seed;
    EXPECT_EQ(outcome.lower_bound, outcome.energy);
  }
}

TEST(Offline, AgreesWithBruteForce) {
  for (unsigned seed = 0; seed < 90; ++seed) {
    const Model model{
        1 + static_cast<int>(seed / 2 % 3), 2 + seed % 5 * 0.5, {}, seed < 60 ? kUnbounded : 0.7};
    auto jobs = random_jobs(seed, 7, kShapes[seed % 2], model.cores * 1.5, true);
    for (Job& job : jobs) job.value = seed < 60 ? job.value : std::min(job.value, 4 * job.work);
    const double optimum = brute_force(jobs, model);
    const Outcome outcome = simulate(jobs, model, {.policy = Policy::offline});
    EXPECT_NEAR(outcome.cost(), optimum, 1e-8 * optimum) << seed;
    for (const Policy policy : {Policy::offline, Policy::thrifty, Policy::oa, Policy::avr, Policy::race}) {
      EXPECT_LE(simulate(jobs, model, {.policy = policy}).lower_bound, optimum * (1 + 1e-9)) << seed;
    }
  }
}

TEST(Offline, BoundIsTheRelaxedOptimum) {
  // Half of the job runs, at the speed where 3 s^2 meets its value: 1/8 in energy and 3/8 lost.
  const Outcome outcome = simulate(std::vector<Job>{{"a", 0, 1, 1, 0.75}}, {}, {.policy = Policy::offline});
  EXPECT_NEAR(outcome.lower_bound, 0.5, 1e-12);
  EXPECT_EQ(outcome.cost(), 0.75);
  EXPECT_EQ(outcome.decisions[0].verdict, Verdict::value);
}

TEST(Offline, SolvesTheorem3sInstance) {
  std::vector<Job> jobs(100);
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const auto release = static_cast<double>(i);
    jobs[i] = {std::to_string(i), release, 100, std::pow(100 - release, -1.0 / 3)};
  }
  EXPECT_NEAR(simulate(jobs, {}, {.policy = Policy::offline}).energy, 5.1873775176, 1e-9);
}

TEST(Offline, RejectsJobsWithNoValueOnlyIfTheyDoNotFit) {
  int overloaded = 0;
  for (unsigned seed = 0; seed < 30; ++seed) {
    const Model model{1 + static_cast<int>(seed % 3), 3, {}, 1};
    const auto jobs = random_jobs(seed, 20, kShapes[seed % 2], model.cores * 0.9, false);
    const Outcome outcome = simulate(jobs, model, {.policy = Policy::offline});
    const bool fits = testing::unschedulable_work(jobs, model.cores, 1) < 1e-9;
    EXPECT_EQ(std::ranges::all_of(outcome.decisions, &Decision::accepted), fits) << seed;
    overloaded += fits ? 0 : 1;
  }
  EXPECT_GT(overloaded, 3);
  EXPECT_LT(overloaded, 27);
}

TEST(Offline, KeepsTheMostJobsWithNoValueBeforeAnyWithOne) {
  const std::vector<Job> jobs{{"big", 0, 2, 2}, {"a", 0, 2, 1}, {"b", 0, 2, 1}, {"dear", 0, 2, 1, 100}};
  const Outcome outcome = simulate(jobs, {1, 3, {}, 1}, {.policy = Policy::offline});
  EXPECT_EQ(outcome.decisions[0].verdict, Verdict::capacity);
  EXPECT_EQ(outcome.decisions[3].verdict, Verdict::capacity);
  EXPECT_DOUBLE_EQ(outcome.cost(), 102);
  EXPECT_DOUBLE_EQ(outcome.lower_bound, 102);
}

TEST(Offline, RefusesWhatItCannotHold) {
  std::vector<Job> jobs(8000);
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    jobs[i] = {{}, static_cast<double>(i), 1e4 + static_cast<double>(i), 1};
  }
  EXPECT_THROW(simulate(jobs, {4096}, {.policy = Policy::offline}), TooLarge);
  EXPECT_NEAR(simulate(jobs, {8000}, {.policy = Policy::avr}).energy, 8000 * 1e-8, 1e-15);
}

TEST(Avr, CostsChensSpeedsForTheDensitiesPresent) {
  for (unsigned seed = 0; seed < 18; ++seed) {
    const Model model{1 + static_cast<int>(seed % 5), 2.5};
    const auto jobs = random_jobs(seed, 60, kShapes[seed % 3], model.cores * 0.7, true);
    double energy = 0;
    for_each_interval(jobs, [&](double length, const std::vector<std::size_t>& present) {
      std::vector<double> densities(present.size());
      std::ranges::transform(present, densities.begin(), [&](std::size_t i) {
        return jobs[i].work / (jobs[i].deadline - jobs[i].release);
      });
      for (const double speed : chen_speeds(densities, model.cores)) energy += length * std::pow(speed, 2.5);
    });
    EXPECT_NEAR(simulate(jobs, model, {.policy = Policy::avr}).cost(), energy, 1e-10 * energy) << seed;
  }
}

TEST(Race, RunsTheEarliestDeadlineAtTopSpeedAndDropsWhatWouldMiss) {
  const std::vector<Job> jobs{{"long", 0, 10, 4}, {"urgent", 1, 2, 2}, {"late", 1, 2.5, 2, 7}};
  const Outcome outcome = simulate(jobs, {1, 3, {}, 2}, {.policy = Policy::race, .slices = true});
  EXPECT_EQ(outcome.decisions[2].verdict, Verdict::capacity);
  EXPECT_EQ(outcome.lost_value, 7);
  EXPECT_EQ(outcome.energy, 3 * 8);
  EXPECT_EQ(outcome.preemptions, 1U);
  ASSERT_EQ(outcome.slices.size(), 3U);
  EXPECT_EQ(outcome.slices[1].job, 1U);
  EXPECT_EQ(outcome.slices[2].end, 3);
}

}  // namespace
}  // namespace pdgov
