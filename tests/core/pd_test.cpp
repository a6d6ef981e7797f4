#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include "pdgov/certificate.h"
#include "pdgov/chen.h"
#include "pdgov/price.h"
#include "pdgov/scheduler.h"
#include "pdgov/simulate.h"
#include "tests/support/random_jobs.h"

namespace pdgov {
namespace {

using testing::random_jobs;
using testing::Shape;
using testing::widened;

double power_of(const std::vector<double>& densities, int cores, double alpha) {
  double power = 0;
  for (const double speed : chen_speeds(densities, cores)) power += std::pow(speed, alpha);
  return power;
}

std::vector<double> random_densities(std::mt19937& random, std::size_t count) {
  std::vector<double> densities(count);
  const bool ties = random() % 2 == 0;
  for (double& density : densities) {
    density =
        ties ? static_cast<double>(1 + random() % 4) : std::exp(std::normal_distribution<>(0, 1.5)(random));
  }
  return densities;
}

/// Listing 1 on every atomic interval, with the level found by bisection.
class LiteralPd {
 public:
  LiteralPd(const std::vector<Job>& jobs, const Model& model) : model_(model) {
    std::set<double> times;
    for (const Job& job : jobs) times.insert({job.release, job.deadline});
    times_.assign(times.begin(), times.end());
    loads_.resize(times_.size() - 1);
  }

  double level(const Job& job) const {
    double low = 0;
    double high = 1e-6;
    const auto work_at = [&](double speed) {
      double work = 0;
      for (const std::size_t k : window(job)) work += (times_[k + 1] - times_[k]) * room(k, speed, job.width);
      return work;
    };
    while (work_at(high) < job.work) high *= 4;
    for (int i = 0; i < 55; ++i) (work_at((low + high) / 2) < job.work ? low : high) = (low + high) / 2;
    return high;
  }

  void add(const Job& job, double speed) {
    for (const std::size_t k : window(job))
      loads_[k].insert(loads_[k].end(), static_cast<std::size_t>(job.width),
                       room(k, speed, job.width) / job.width);
  }

  double energy() const {
    double energy = 0;
    for (std::size_t k = 0; k < loads_.size(); ++k) {
      energy += (times_[k + 1] - times_[k]) * power_of(loads_[k], model_.cores, model_.alpha);
    }
    return energy;
  }

 private:
  std::vector<std::size_t> window(const Job& job) const {
    std::vector<std::size_t> inside;
    for (std::size_t k = 0; k < loads_.size(); ++k) {
      if (job.release <= times_[k] && times_[k + 1] <= job.deadline) inside.push_back(k);
    }
    return inside;
  }

  double room(std::size_t k, double speed, int width) const {
    double room = model_.cores * speed;
    for (const double density : loads_[k]) room -= std::min(density, speed);
    return std::clamp(room, 0.0, width * speed);
  }

  Model model_;
  std::vector<double> times_;
  std::vector<std::vector<double>> loads_;
};

Model model_for(unsigned seed) {
  return {.cores = 1 + static_cast<int>(seed % 7), .alpha = std::array{3.0, 2.0, 1.3, 4.5, 3.0}[seed % 5]};
}

TEST(Chen, GivesLargeJobsTheirOwnCores) {
  EXPECT_EQ(chen_speeds({1, 6, 1, 2}, 3), (std::vector<double>{6, 2, 2}));
  EXPECT_EQ(chen_speeds({1, 2}, 4), (std::vector<double>{2, 1, 0, 0}));
  EXPECT_EQ(chen_speeds({1, 2}, 1), (std::vector<double>{3}));
  EXPECT_EQ(chen_speeds({}, 2), (std::vector<double>{0, 0}));
}

TEST(Proposition1, PowerIsConvexAndItsSlopeIsThatOfTheJobsSpeed) {
  std::mt19937 random(1);
  for (unsigned round = 0; round < 500; ++round) {
    const auto [cores, alpha, delta, top] = model_for(round);
    const std::vector<double> x = random_densities(random, 1 + round % 11);
    const std::vector<double> y = random_densities(random, x.size());
    std::vector<double> middle;
    std::ranges::transform(x, y, std::back_inserter(middle), [](double a, double b) { return (a + b) / 2; });
    EXPECT_LE(power_of(middle, cores, alpha),
              (power_of(x, cores, alpha) + power_of(y, cores, alpha)) / 2 * (1 + 1e-12));

    const double step = 1e-6 * x[0];
    std::vector<double> more = x;
    std::vector<double> less = x;
    more[0] += step;
    less[0] -= step;
    const double slope = alpha * std::pow(std::max(x[0], chen_speeds(x, cores).back()), alpha - 1);
    EXPECT_NEAR(power_of(more, cores, alpha) - power_of(less, cores, alpha), 2 * step * slope,
                1e-4 * step * slope + 1e-14 * power_of(x, cores, alpha));
  }
}

TEST(Proposition2, ANewJobRaisesEachCoreByAtMostItsOwnLoad) {
  std::mt19937 random(2);
  for (unsigned round = 0; round < 500; ++round) {
    const int cores = model_for(round).cores;
    std::vector<double> densities = random_densities(random, 1 + round % 11);
    const std::vector<double> after = chen_speeds(densities, cores);
    const double added = densities.back();
    densities.pop_back();
    const std::vector<double> before = chen_speeds(densities, cores);
    for (std::size_t i = 0; i < after.size(); ++i) {
      EXPECT_GE(after[i] - before[i], -1e-12);
      EXPECT_LE(after[i] - before[i], added + 1e-12);
    }
  }
}

TEST(Proposition2, HoldsForThePlanItself) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    Plan plan(model_for(seed).cores, 3, 0);
    for (const Job& job : random_jobs(seed, 40, static_cast<Shape>(seed % 3), 5, false)) {
      plan.advance(job.release);
      const std::vector<double> before = plan.speeds(plan.current());
      const double level = plan.level(job.work, job.deadline);
      plan.add({level, job.deadline});
      const std::vector<double> after = plan.speeds(plan.current());
      const double added =
          std::reduce(after.begin(), after.end()) - std::reduce(before.begin(), before.end());
      ASSERT_LE(added, level * (1 + 1e-9) + 1e-12 * after[0]);
      for (std::size_t i = 0; i < after.size(); ++i) ASSERT_GE(after[i], before[i]) << "seed " << seed;
    }
  }
}

TEST(Pd, AgreesWithTheLiteralAlgorithm) {
  for (unsigned seed = 0; seed < 210; ++seed) {
    SCOPED_TRACE(seed);
    Model model = model_for(seed);
    if (seed % 4 == 0) model.max_speed = 1;
    std::vector<Job> jobs =
        random_jobs(seed, 25, static_cast<Shape>(seed % 3), model.cores * 0.7, seed % 2 == 0);
    if (seed >= 105) jobs = widened(jobs, seed, model.cores);
    const Outcome outcome = simulate(jobs, model);
    LiteralPd literal(jobs, model);
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      const double level = literal.level(jobs[i]);
      ASSERT_NEAR(outcome.decisions[i].needed_speed, level, 1e-9 * level) << "job " << i;
      const double excess =
          std::max(level / model.max_speed, price(model, jobs[i].work, level) / jobs[i].value);
      ASSERT_EQ(outcome.decisions[i].accepted(), excess < 1 + 1e-12) << "job " << i;
      if (outcome.decisions[i].accepted()) literal.add(jobs[i], level);
    }
    EXPECT_NEAR(outcome.energy, literal.energy(), 1e-9 * outcome.energy);
  }
}

TEST(Pd, FindsALevelAtTheEdgesOfTheNumbers) {
  Plan plan(3, 3, 0);
  for (int i = 1; i <= 6; ++i) plan.add({plan.level(i, i + 1), i + 1.0});
  for (const double deadline : {1e-300, 1e30, 1e300, std::numeric_limits<double>::max()}) {
    for (const double work : {1e-30, 0.003, 1.0, 1e30})
      EXPECT_GE(plan.level(work, deadline), work / deadline);
  }
}

TEST(Pd, RejectsAtThePapersThreshold) {
  const auto decision = [](double value) { return simulate({{Job{"a", 0, 2, 1, value}}}, {}).decisions[0]; };
  EXPECT_TRUE(decision(0.25 / 3).accepted());
  EXPECT_EQ(decision(0.083).verdict, Verdict::value);
  EXPECT_DOUBLE_EQ(decision(0.083).min_value, 0.25 / 3);
  EXPECT_DOUBLE_EQ(decision(0.083).needed_speed, 0.5);
  EXPECT_EQ(decision(0).verdict, Verdict::value);
}

// The paper proves this only for width 1. The later seeds search for a wide counterexample.
TEST(Theorem3, CostIsWithinAlphaToTheAlphaOfTheDual) {
  for (unsigned seed = 0; seed < 900; ++seed) {
    const Model model = model_for(seed);
    std::vector<Job> jobs = random_jobs(seed, 60, static_cast<Shape>(seed % 3), model.cores, seed % 2 == 0);
    if (seed >= 300) jobs = widened(jobs, seed, model.cores);
    const Outcome outcome = simulate(jobs, model);
    Certificate certificate(model.cores, model.alpha);
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      certificate.add(jobs[i].release, jobs[i].deadline, jobs[i].work,
                      price(model, jobs[i].work, outcome.decisions[i].speed), jobs[i].width);
    }
    ASSERT_LE(outcome.cost(), std::pow(model.alpha, model.alpha) * certificate.dual() * (1 + 1e-9)) << seed;
    ASSERT_GE(outcome.lower_bound, certificate.dual() * (1 - 1e-9)) << seed;
    ASSERT_LE(outcome.lower_bound, outcome.cost() * (1 + 1e-9)) << seed;
  }
}

TEST(Theorem3, TightInstance) {
  std::vector<Job> jobs;
  double optimum = 0;
  for (int j = 1; j <= 100; ++j) {
    jobs.push_back({std::to_string(j), j - 1.0, 100, std::pow(101 - j, -1 / 3.0)});
    optimum += std::pow(jobs.back().work, 3);
  }
  const Outcome outcome = simulate(jobs, {});
  EXPECT_NEAR(optimum, 5.1873775176, 1e-9);
  EXPECT_NEAR(outcome.energy, 47.8052486244, 1e-9);
  EXPECT_LE(outcome.lower_bound, optimum);
}

TEST(Certificate, OfOneJob) {
  EXPECT_NEAR(simulate({{Job{"a", 0, 2, 1}}}, {}).lower_bound, 1.0 / 12 - 4.0 / 216, 1e-15);
  EXPECT_NEAR(simulate({{Job{"a", 0, 2, 1}}}, {.delta = 50}).lower_bound, 0.25, 1e-15);
}

TEST(Model, RefusesWhatHasNoMeaning) {
  for (const Job& job : {Job{"", 1, 1, 1}, Job{"", 0, 1, 0}, Job{"", 0, 1, 1, -1}, Job{"", 0, kUnbounded, 1},
                         Job{"", 0, 1, std::nan("")}, Job{"", 0, 1, 1, 1, 0}, Job{"", 0, 1e-300, 1e300}}) {
    EXPECT_THROW(simulate({{job}}, {}), std::invalid_argument);
  }
  for (const Model& model :
       {Model{.cores = 0}, Model{.alpha = 1}, Model{.delta = 0}, Model{.max_speed = 0}}) {
    EXPECT_THROW(simulate({}, model), std::invalid_argument);
  }
  EXPECT_THROW(simulate({{Job{"", 1, 2, 1}, Job{"", 0, 2, 1}}}, {}), std::invalid_argument);
  EXPECT_EQ(simulate({}, {}).cost(), 0);
}

}  // namespace
}  // namespace pdgov
