#include "governor/cli/simulate.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <numeric>
#include <system_error>
#include <utility>

#include "governor/cli/terminal/progress_bar.h"
#include "governor/cli/views/simulation.h"
#include "governor/simulate/report/report.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

constexpr std::array kAllPolicies{Policy::pd,  Policy::thrifty, Policy::oa,
                                  Policy::avr, Policy::race,    Policy::offline};

bool engine_runs(Policy policy) {
  return has_prices(policy) || policy == Policy::oa;
}

std::string title_of(const ReplayCommand& command) {
  return command.file == "-" ? "standard input" : command.file.filename().string();
}

Report report_on(std::string title, const JobFile& file, const Platform& platform,
                 std::span<const Trial> trials) {
  Report report{.title = std::move(title),
                .cores = platform.model.cores,
                .alpha = platform.model.alpha,
                .jobs = file.jobs,
                .names = file.names};
  for (const Trial& trial : trials) {
    report.schedules.push_back({std::string(name_of(trial.policy)), &trial.outcome});
  }
  return report;
}

int finish_output() {
  if (std::fflush(stdout) != 0) throw std::system_error(errno, std::generic_category(), "standard output");
  return kSuccess;
}

void check(const SimulateCommand& command) {
  if (command.shortest_slice && !(*command.shortest_slice >= 0 && std::isfinite(*command.shortest_slice))) {
    throw std::invalid_argument("--shortest-slice must be 0 or more");
  }
  if ((command.machine || command.shortest_slice) && !engine_runs(command.policy)) {
    throw std::invalid_argument(fmt::format(
        "--machine and --shortest-slice take the policy pd, thrifty or oa; {} exists only in the model",
        name_of(command.policy)));
  }
}

Trial try_policy(const SimulateCommand& command, std::span<const Job> jobs, const Platform& platform) {
  ProgressBar bar(name_of(command.policy));
  const SimulateOptions options{.policy = command.policy,
                                .rescue = command.rescue,
                                .turns = command.turns,
                                .slices = command.slices || command.report,
                                .progress = [&](double share) { bar.update(share); }};
  if (!platform.machine || !engine_runs(command.policy)) return try_in_model(jobs, platform, options);
  return try_in_engine(jobs, platform, options, command.shortest_slice.value_or(0));
}

/// `offline` is always run, for its bound. Where it is too large, PD's certificate stands in.
Comparison compare_policies(const CompareCommand& command, std::span<const Job> jobs,
                            const Platform& platform) {
  const auto wanted = [&](Policy policy) {
    return command.policies.empty() || std::ranges::count(command.policies, policy) > 0;
  };
  std::vector<Policy> policies;
  std::ranges::copy_if(kAllPolicies, std::back_inserter(policies),
                       [&](Policy policy) { return wanted(policy) || policy == Policy::offline; });
  Comparison comparison;
  ProgressBar bar;
  for (std::size_t i = 0; i < policies.size(); ++i) {
    const Policy policy = policies[i];
    const auto progress = [&](double share) {
      bar.update((static_cast<double>(i) + share) / static_cast<double>(policies.size()));
    };
    bar.set_label(name_of(policy));
    progress(0);
    try {
      Trial trial = try_in_model(
          jobs, platform, {policy, command.rescue, wanted(policy), command.report.has_value(), progress});
      if (policy == Policy::offline) {
        comparison.lower_bound = trial.outcome.lower_bound;
        comparison.bound_is_relaxed_optimum = true;
      }
      if (wanted(policy)) comparison.trials.push_back(std::move(trial));
    } catch (const TooLarge& error) {
      bar.clear();
      note(fmt::format("{} is left out: {}", name_of(policy), error.what()));
    }
  }
  if (!comparison.bound_is_relaxed_optimum)
    comparison.lower_bound = simulate(jobs, platform.model).lower_bound;
  return comparison;
}

/// A `baseline` marks the jobs as the daemon's history.
int compare(const CompareCommand& command, const JobFile& file, const Platform& platform,
            std::optional<Policy> baseline) {
  Comparison comparison = compare_policies(command, file.jobs, platform);
  comparison.baseline = baseline;
  if (command.report) {
    Report report = report_on(baseline ? "history" : title_of(command), file, platform, comparison.trials);
    report.unix_times = baseline.has_value();
    report.lower_bound = comparison.lower_bound;
    write_report(report, *command.report);
  }
  if (command.json) {
    print_json(file.jobs.size(), platform, comparison);
  } else {
    print_text(file.jobs.size(), platform, comparison);
  }
  return finish_output();
}

JobFile by_release(RecordedJobs recorded) {
  std::vector<std::size_t> order(recorded.jobs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return recorded.jobs[i].release; });
  JobFile file;
  for (const std::size_t i : order) {
    file.jobs.push_back(std::move(recorded.jobs[i]));
    if (!recorded.names.empty()) file.names.push_back(std::move(recorded.names[i]));
  }
  return file;
}

}  // namespace

int run_simulate(const SimulateCommand& command) {
  check(command);
  const Platform platform = make_platform(command, command.machine, command.shortest_slice.has_value());
  const JobFile file = read_jobs(command, platform);
  const Trial trial = try_policy(command, file.jobs, platform);
  if (command.report) {
    Report report = report_on(title_of(command), file, platform, {&trial, 1});
    report.race_energy = race_energy(trial, platform);
    write_report(report, *command.report);
  }
  if (command.json) {
    print_json(file, platform, trial, command.slices);
  } else {
    print_text(file, platform, trial, command.slices);
  }
  return finish_output();
}

int run_compare(const CompareCommand& command) {
  const Platform platform = make_platform(command);
  return compare(command, read_jobs(command, platform), platform, std::nullopt);
}

int run_compare(const CompareCommand& command, RecordedJobs recorded) {
  const Model& daemon = recorded.model;
  CompareCommand merged = command;
  merged.cores = command.cores.value_or(daemon.cores);
  if (command.alpha == Model{}.alpha) merged.alpha = daemon.alpha;
  if (!command.delta) merged.delta = daemon.delta;
  if (!command.max_speed && daemon.max_speed != kUnbounded) merged.max_speed = daemon.max_speed;
  merged.rescue = true;
  const Policy baseline = recorded.policy;
  if (!merged.policies.empty()) merged.policies.push_back(baseline);
  return compare(merged, by_release(std::move(recorded)), make_platform(merged), baseline);
}

}  // namespace pdgov
