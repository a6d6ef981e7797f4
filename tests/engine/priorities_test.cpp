#include "governor/engine/priorities.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace pdgov {
namespace {

/// A part of a run: for `seconds` it wants `width` cores, or none.
struct Want {
  double seconds = 0;
  int width = 0;
};

/// When the last of the jobs ends, if each gets the cores that those before it leave.
double end_by_priority(std::vector<std::vector<Want>> jobs, const std::vector<WorstCase>& terms, int cores) {
  constexpr double kTick = 0.005;
  double time = 0;
  for (; !jobs.back().empty(); time += kTick) {
    int free = cores;
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      if (jobs[i].empty()) continue;
      Want& want = jobs[i].back();
      const int got = terms[i].team && free < want.width ? 0 : std::min(free, want.width);
      free -= got;
      want.seconds -= want.width == 0 ? kTick : kTick * got / want.width;
      if (want.seconds <= 0) jobs[i].pop_back();
    }
  }
  return time;
}

TEST(Priorities, NoOrderOfPhasesEndsLaterThanTheBound) {
  int tight = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    const unsigned cores = 1 + random() % 6;
    std::vector<std::vector<Want>> jobs(2 + random() % 4);
    std::vector<WorstCase> terms;
    for (std::vector<Want>& phases : jobs) {
      WorstCase& worst =
          terms.emplace_back(WorstCase{.team = random() % 3 == 0, .cores = static_cast<int>(cores)});
      phases.resize(1 + random() % 3);
      for (Want& want : phases) {
        want = {0.5 * static_cast<double>(1 + random() % 6), static_cast<int>(random() % (cores + 1))};
        worst.time += Seconds(want.seconds);
        worst.core_time += Seconds(want.width * want.seconds);
        worst.width = std::max(worst.width, want.width);
      }
    }
    std::vector<const WorstCase*> above;
    above.reserve(terms.size());
    for (const WorstCase& worst : terms) above.push_back(&worst);
    std::ranges::sort(above, {}, [](const WorstCase* job) { return -job->core_time / job->width; });
    const double bound = count(latest_end(terms.back(), above));
    const double end = end_by_priority(jobs, terms, static_cast<int>(cores));
    EXPECT_LE(end, bound + 0.1) << seed;
    tight += end > bound - 0.1 ? 1 : 0;
  }
  EXPECT_GT(tight, 40);
}

TEST(Priorities, OnlyThoseThatCannotWaitMustRace) {
  const auto job = [](JobId id, double time, double window) {
    return WorstCase{.id = id,
                     .window = Seconds(window),
                     .time = Seconds(time),
                     .core_time = Seconds(time),
                     .timed = true,
                     .slack_wanted = Seconds(1)};
  };
  const std::vector<WorstCase> jobs{job(1, 5, 5.5), job(2, 5, 100), job(3, 4, 9.5)};
  const Priorities priorities = rank_jobs(jobs);
  EXPECT_EQ(priorities.relaxed, std::vector{&jobs[1]});
  EXPECT_EQ(priorities.critical, (std::vector{&jobs[2], jobs.data()}));
  EXPECT_EQ(priorities.sound, 2);
  EXPECT_EQ(priorities.holds_for, Seconds(85));
}

}  // namespace
}  // namespace pdgov
