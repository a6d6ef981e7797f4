// How admission and simulation scale with jobs' widths. Usage: width_bench [SWF_TRACE CORES]...
#include <random>

#include "governor/simulate/job_files/job_file.h"
#include "governor/util/failure.h"
#include "pdgov/scheduler.h"
#include "pdgov/simulate.h"
#include "tests/bench/scorecard.h"

namespace pdgov::bench {
namespace {

constexpr int kCoresOfWideMachine = 4096;

template <typename Action>
double best_of_three(Action action) {
  return std::min({seconds_for(action), seconds_for(action), seconds_for(action)});
}

/// Admitting 100 jobs of a width beside 5,000 narrow ones, and then with their turns laid out after each.
std::pair<double, double> admission_seconds(int width) {
  std::mt19937 random(1);
  std::uniform_real_distribution<> uniform(1, 2);
  Scheduler narrow({.cores = kCoresOfWideMachine}, {}, 0);
  std::size_t job = 0;
  for (; job < 5000; ++job) narrow.submit(job, {100 * uniform(random), 1000 * uniform(random)});
  const auto admit = [&](bool dispatch) {
    return best_of_three([&] {
      Scheduler scheduler = narrow;
      for (std::size_t i = 0; i < 100; ++i) {
        scheduler.submit(job + i, {width * uniform(random), 1000 * uniform(random), kUnbounded, width});
        if (dispatch) scheduler.settle();
      }
    });
  };
  return {admit(false) / 100, admit(true) / 100};
}

// The square of the width would be 4,096 times as much, and the width itself 64.
void score_one_wide_job(Scorecard& card) {
  const auto [few, few_with_turns] = admission_seconds(64);
  const auto [many, many_with_turns] = admission_seconds(kCoresOfWideMachine);
  card.at_most("admission, width 4,096 / 64", many / few, 8,
               fmt::format("{:.0f} / {:.0f} us", 1e6 * many, 1e6 * few));
  card.at_most("  with turns", many_with_turns / few_with_turns, 8,
               fmt::format("{:.1f} / {:.1f} ms", 1e3 * many_with_turns, 1e3 * few_with_turns));
}

void score_trace(Scorecard& card, const std::filesystem::path& trace, int cores) {
  const std::vector<Job> narrow = read_job_file(trace).jobs;
  const std::vector<Job> wide = read_job_file(trace, {.parallel = "wide"}).jobs;
  const auto seconds = [&](const std::vector<Job>& jobs) {
    return best_of_three([&] { simulate(jobs, {.cores = cores}); });
  };
  const double before = seconds(narrow);
  const double after = seconds(wide);
  card.at_most(fmt::format("{}, real widths / width 1", trace.filename().string()), after / before, 8,
               fmt::format("{:.3f} / {:.3f} s; {} jobs, the widest {}", after, before, wide.size(),
                           std::ranges::max(wide, {}, &Job::width).width));
}

}  // namespace
}  // namespace pdgov::bench

int main(int argc, char** argv) {
  return pdgov::exit_status_of("width_bench", [&] {
    if (argc % 2 == 0) throw std::invalid_argument("usage: width_bench [SWF_TRACE CORES]...");
    pdgov::bench::Scorecard card;
    pdgov::bench::score_one_wide_job(card);
    for (int i = 1; i < argc; i += 2) pdgov::bench::score_trace(card, argv[i], std::stoi(argv[i + 1]));
    return card.exit_status();
  });
}
