// How admission and simulation scale with the number of jobs.
#include <malloc.h>

#include <array>
#include <random>

#include "governor/util/failure.h"
#include "pdgov/scheduler.h"
#include "pdgov/simulate.h"
#include "tests/bench/scorecard.h"
#include "tests/support/random_jobs.h"

namespace pdgov::bench {
namespace {

enum class Deadlines { random, rising, falling };

constexpr std::array kShapes{std::pair(Deadlines::random, "random"), std::pair(Deadlines::rising, "rising"),
                             std::pair(Deadlines::falling, "falling")};

/// Job `i` of a batch that is released at 0. Falling deadlines leave the longest timeline.
Offer offer_of(Deadlines shape, std::size_t i, std::mt19937& random) {
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution<>(low, high)(random);
  };
  const auto index = static_cast<double>(i);
  const double deadline = shape == Deadlines::random   ? uniform(1e3, 1e6)
                          : shape == Deadlines::rising ? 1e3 + index
                                                       : 1e6 - index;
  return {uniform(0.5, 1.5), deadline};
}

std::size_t heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

struct Cost {
  double seconds = 0;
  double bytes = 0;
  std::size_t intervals = 0;
};

/// The mean of the 500 admissions that follow `live` others, at the median of several fresh schedulers.
Cost admission_cost(Deadlines shape, int cores, std::size_t live) {
  constexpr std::size_t kTimed = 500;
  Cost cost;
  std::vector<double> samples;
  for (unsigned seed = 0; seed < 7; ++seed) {
    std::mt19937 random(seed);
    const std::size_t before = heap_bytes();
    Scheduler scheduler({.cores = cores}, {}, 0);
    const auto admit = [&](std::size_t from, std::size_t to) {
      for (std::size_t i = from; i < to; ++i) scheduler.submit(i, offer_of(shape, i, random));
    };
    admit(0, live);
    samples.push_back(seconds_for([&] { admit(live, live + kTimed); }) / kTimed);
    scheduler.settle();
    cost.bytes = static_cast<double>(heap_bytes() - before) / static_cast<double>(live + kTimed);
    cost.intervals = scheduler.plan().intervals().size();
  }
  cost.seconds = quantile(samples, 0.5);
  return cost;
}

void score_admission(Scorecard& card) {
  for (const auto& [shape, name] : kShapes) {
    for (const int cores : {8, 64}) {
      const Cost few = admission_cost(shape, cores, 1000);
      const Cost many = admission_cost(shape, cores, 100000);
      card.at_most(fmt::format("admission, 100,000 / 1,000 live, {}, {} cores", name, cores),
                   many.seconds / few.seconds, 3,
                   fmt::format("{:.2f} / {:.2f} us; {} intervals", many.seconds * 1e6, few.seconds * 1e6,
                               many.intervals));
      card.at_most("  KiB a job", many.bytes / 1024, 1);
    }
  }
}

// What a daemon does for each job: a top speed, time that moves on, and turns that are brought up to date.
void show_single_admissions() {
  for (const auto& [shape, name] : kShapes) {
    std::mt19937 random(1);
    Scheduler scheduler({.cores = 8, .max_speed = 1}, {.rescue = true}, 0);
    std::size_t job = 0;
    for (; job < 100000; ++job) scheduler.submit(job, offer_of(shape, job, random));
    scheduler.settle();
    std::vector<double> samples(10000);
    for (double& sample : samples) {
      const Offer offer = offer_of(shape, ++job, random);
      sample = 1e6 * seconds_for([&] {
                 scheduler.advance(scheduler.now() + 1e-3);
                 if (!scheduler.submit(job, offer).accepted()) throw std::runtime_error("a job was refused");
                 scheduler.settle();
               });
    }
    fmt::print(
        "one admission with dispatch, 100,000 live, {}, in us: p50 {:.1f}, p99 {:.0f}, longest {:.0f}\n",
        name, quantile(samples, 0.5), quantile(samples, 0.99), quantile(samples, 1));
  }
}

std::vector<Job> falling_batch(std::size_t count) {
  std::mt19937 random(1);
  std::vector<Job> jobs;
  for (std::size_t i = 0; i < count; ++i) {
    const Offer offer = offer_of(Deadlines::falling, i, random);
    jobs.push_back({"", 0, offer.deadline, offer.work});
  }
  return jobs;
}

void score_simulation(Scorecard& card) {
  for (const bool stream : {true, false}) {
    for (const bool turns : {false, true}) {
      const auto time = [&](std::size_t count) {
        const std::vector<Job> jobs =
            stream ? testing::random_jobs(1, count, testing::Shape::smooth, 3.2, true) : falling_batch(count);
        double best = kUnbounded;
        for (int round = 0; round < 3; ++round)
          best = std::min(best, seconds_for([&] { simulate(jobs, {.cores = 8}, {.turns = turns}); }));
        return best;
      };
      const double few = time(20000);
      const double many = time(200000);
      card.at_most(fmt::format("simulate, 200,000 / 20,000, {}{}", stream ? "a stream" : "one batch",
                               turns ? ", turns" : ""),
                   many / few, 15, fmt::format("{:.3f} / {:.3f} s", many, few));
    }
  }
}

}  // namespace
}  // namespace pdgov::bench

int main() {
  return pdgov::exit_status_of("admission_bench", [] {
    pdgov::bench::Scorecard card;
    pdgov::bench::score_admission(card);
    pdgov::bench::show_single_admissions();
    pdgov::bench::score_simulation(card);
    return card.exit_status();
  });
}
