#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "pdgov/certificate.h"
#include "pdgov/scheduler.h"
#include "pdgov/simulate.h"
#include "tests/support/feasibility.h"
#include "tests/support/random_jobs.h"
#include "tests/support/schedule_check.h"

namespace pdgov {
namespace {

using ::testing::IsEmpty;
using testing::random_jobs;
using testing::schedule_faults;
using testing::Shape;
using testing::unschedulable_work;

std::vector<Job> as_jobs(const std::vector<Pending>& pending, double now) {
  std::vector<Job> jobs;
  jobs.reserve(pending.size());
  for (const Pending& job : pending) jobs.push_back({"", now, job.deadline, job.work});
  return jobs;
}

TEST(Dispatch, SlicesAreValidAndCostWhatThePlanSays) {
  for (unsigned seed = 0; seed < 420; ++seed) {
    const Model model{.cores = 1 + static_cast<int>(seed % 7), .max_speed = seed % 5 == 0 ? 1 : kUnbounded};
    const auto jobs = random_jobs(seed, 60, static_cast<Shape>(seed % 3), model.cores * 0.8, seed % 2 == 0);
    const Policy policy = seed % 4 == 3 ? Policy::oa : Policy::pd;
    const Outcome outcome =
        simulate(jobs, model, {.policy = policy, .rescue = seed % 10 == 0, .slices = true});
    ASSERT_THAT(schedule_faults(jobs, model, outcome), IsEmpty()) << "seed " << seed;
    EXPECT_NEAR(std::reduce(outcome.job_energy.begin(), outcome.job_energy.end()), outcome.energy,
                1e-6 * outcome.energy);
    EXPECT_NEAR(std::reduce(outcome.core_energy.begin(), outcome.core_energy.end()), outcome.energy,
                1e-6 * outcome.energy);
  }
}

TEST(Dispatch, StaysValidWithMoreJobsThanItLaysOutAtOnce) {
  for (unsigned seed = 0; seed < 9; ++seed) {
    const Model model{.cores = 1 + static_cast<int>(seed * seed % 11)};
    auto jobs = random_jobs(seed, 1200, static_cast<Shape>(seed % 3), 20, false);
    for (Job& job : jobs) job.deadline += (job.deadline - job.release) * 8;
    ASSERT_THAT(schedule_faults(jobs, model, simulate(jobs, model, {.slices = true})), IsEmpty())
        << "seed " << seed;
  }
}

TEST(Dispatch, KnowsNothingOfLaterArrivals) {
  const Model model{.cores = 3};
  const auto jobs = random_jobs(5, 80, Shape::smooth, 3, true);
  const double cut = jobs[50].release;
  const auto past = [&](std::size_t count) {
    std::vector<std::tuple<int, std::size_t, double, double, double>> slices;
    for (const Slice& s : simulate(std::span(jobs).first(count), model, {.slices = true}).slices) {
      if (s.start < cut) slices.emplace_back(s.core, s.job, s.start, std::min(s.end, cut), s.speed);
    }
    return slices;
  };
  EXPECT_EQ(past(50), past(80));
}

TEST(Dispatch, JobsAreSeldomPreempted) {
  const auto jobs = random_jobs(7, 1000, Shape::smooth, 4, false);
  EXPECT_LT(simulate(jobs, {.cores = 8}, {.turns = true}).preemptions, 5 * jobs.size());
  EXPECT_EQ(simulate(jobs, {.cores = 200}, {.turns = true}).preemptions, 0);
}

TEST(Dispatch, PrecisionHoldsAfterAYear) {
  const Model model{.cores = 4};
  auto jobs = random_jobs(8, 400, Shape::smooth, 3, true);
  const double fresh = simulate(jobs, model).cost();
  for (Job& job : jobs) {
    job.release += 365 * 86400;
    job.deadline += 365 * 86400;
  }
  const Outcome outcome = simulate(jobs, model, {.slices = true});
  EXPECT_NEAR(outcome.cost(), fresh, 1e-8 * fresh);
  EXPECT_THAT(schedule_faults(jobs, model, outcome), IsEmpty());
}

TEST(Scheduler, DropsThePast) {
  Scheduler scheduler({.cores = 2}, {}, 0);
  for (std::size_t i = 0; i < 2000; ++i) {
    scheduler.advance(static_cast<double>(i));
    scheduler.submit(i, {1, scheduler.now() + 5});
    ASSERT_LE(scheduler.pending().size(), 5);
    ASSERT_LE(scheduler.plan().intervals().size(), 5);
  }
}

TEST(Spread, NoScheduleHasALowerTopSpeed) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const int cores = 1 + static_cast<int>(seed % 5);
    std::vector<Pending> pending;
    for (const Job& job : random_jobs(seed, 12, static_cast<Shape>(seed % 2), 10, false)) {
      pending.push_back({pending.size(), job.work, job.deadline});
    }
    const double top = std::ranges::max(spread(pending, cores, 0));
    EXPECT_LT(unschedulable_work(as_jobs(pending, 0), cores, top), 1e-9) << seed;
    EXPECT_GT(unschedulable_work(as_jobs(pending, 0), cores, top * 0.9999), 1e-9) << seed;
    EXPECT_TRUE(Capacity(pending, cores, top, 0).fits()) << seed;
    EXPECT_FALSE(Capacity(pending, cores, top * 0.9999, 0).fits()) << seed;
  }
}

TEST(Spread, MeetsItsOwnDualBound) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    const int cores = 1 + static_cast<int>(seed % 5);
    std::vector<Pending> pending;
    for (const Job& job : random_jobs(seed, 30, static_cast<Shape>(seed % 3), 10, false)) {
      pending.push_back({pending.size(), job.work, job.deadline});
    }
    const std::vector<double> levels = spread(pending, cores, 0);
    Certificate certificate(cores, 3);
    for (const Pending& job : pending) {
      ASSERT_EQ(level_in_spread(pending, job.job, cores, 0), levels[job.job]) << seed;
      certificate.add(0, job.deadline, job.work, 3 * job.work * levels[job.job] * levels[job.job]);
    }
    Scheduler scheduler({.cores = cores}, {}, 0);
    scheduler.respread(pending);
    scheduler.advance(kUnbounded);
    EXPECT_NEAR(scheduler.energy(), certificate.dual(), 1e-9 * scheduler.energy()) << seed;
  }
}

TEST(Rescue, AdmitsTheJobThatPlainPdRefuses) {
  const std::vector<Job> jobs{{"a", 0, 10, 5}, {"b", 0, 2, 1.5}};
  EXPECT_EQ(simulate(jobs, {.max_speed = 1}).decisions[1].verdict, Verdict::capacity);
  EXPECT_TRUE(simulate(jobs, {.max_speed = 1}, {.rescue = true}).decisions[1].accepted());
}

TEST(Rescue, RefusesExactlyWhatDoesNotFit) {
  int refused = 0;
  for (unsigned seed = 0; seed < 24; ++seed) {
    const Model model{.cores = 1 + static_cast<int>(seed % 3), .max_speed = 1};
    Scheduler scheduler(model, {.rescue = true}, 0);
    std::size_t id = 0;
    for (const Job& job : random_jobs(seed, 30, static_cast<Shape>(seed % 2), 1.5 * model.cores, false)) {
      scheduler.advance(job.release);
      const Capacity capacity(scheduler.pending(), model.cores, 1, job.release);
      std::vector<Job> together = as_jobs(scheduler.pending(), job.release);
      together.push_back(job);
      const bool fits = unschedulable_work(together, model.cores, 1) < 1e-9;
      ASSERT_EQ(scheduler.submit(id++, {job.work, job.deadline}).accepted(), fits) << "seed " << seed;
      if (fits) continue;
      ++refused;
      together.back().deadline = capacity.earliest_deadline(job.work);
      EXPECT_LT(unschedulable_work(together, model.cores, 1), 1e-9);
      together.back().deadline -= 1e-4;
      EXPECT_GT(unschedulable_work(together, model.cores, 1), 1e-9);
    }
  }
  EXPECT_GT(refused, 50);
}

}  // namespace
}  // namespace pdgov
