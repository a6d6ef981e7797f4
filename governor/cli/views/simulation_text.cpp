#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "config/text/text.h"
#include "governor/cli/terminal/table.h"
#include "governor/cli/views/simulation.h"

namespace pdgov {
namespace {

constexpr std::size_t kMostListed = 30;

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe(std::size_t jobs, const Platform& platform) {
  const Model& model = platform.model;
  return fmt::format(
      "{} on {}, alpha {}, {} (modelled)", counted(jobs, "job"),
      counted(static_cast<std::size_t>(model.cores), "core"), model.alpha,
      model.max_speed == kUnbounded ? "no top speed" : "top speed " + format_number(model.max_speed));
}

std::string against_racing(double used, double racing, std::string_view unit) {
  std::string text = fmt::format("{}{}", format_number(used), unit);
  if (racing <= 0) return text;
  return fmt::format("{} ({:.1f}% of the {}{} that racing takes)", text, 100 * used / racing,
                     format_number(racing), unit);
}

std::string explain(const Decision& decision, Policy policy) {
  const std::string speed = format_number(decision.needed_speed);
  if (decision.accepted()) return "accepted";
  if (decision.verdict == Verdict::value) {
    if (!has_prices(policy)) return "rejected: it would cost more than its value";
    return fmt::format("rejected: needs speed {}, and a value of {} or more", speed,
                       format_number(decision.min_value * 1.0005));  // Never rounded down.
  }
  if (policy == Policy::race) return "rejected: it would miss its deadline";
  if (policy == Policy::offline) return "rejected: no room under the top speed";
  return fmt::format("rejected: needs speed {}, above the top speed", speed);
}

void print_totals(const Platform& platform, const Trial& trial) {
  const Outcome& outcome = trial.outcome;
  Table table;
  table.add({"energy", against_racing(outcome.energy, race_energy(trial, platform), "")});
  if (trial.joules) table.add({"joules", against_racing(*trial.joules, *race_joules(trial, platform), " J")});
  if (platform.fitted_alpha) table.add({"fitted alpha", format_number(*platform.fitted_alpha)});
  table.add({"lost value", format_number(outcome.lost_value)});
  table.add({"cost", format_number(outcome.cost())});
  table.add({"lower bound", format_number(outcome.lower_bound)});
  table.add({"accepted", std::to_string(outcome.decisions.size() - trial.rejected)});
  table.add({"rejected", std::to_string(trial.rejected)});
  if (trial.late) table.add({"late", std::to_string(*trial.late)});
  if (trial.dispatched) table.add({"preemptions", std::to_string(outcome.preemptions)});
  fmt::print("{}", table.render());
}

/// A short file's jobs are all listed; of a long one's, the first rejections.
void print_jobs(std::span<const Job> jobs, const Trial& trial) {
  const bool all = jobs.size() <= kMostListed;
  Table table({"JOB", "RELEASE", "DEADLINE", "WORK", "VALUE", "SPEED", "DECISION"});
  std::size_t listed = 0;
  for (std::size_t i = 0; i < jobs.size() && listed < kMostListed; ++i) {
    const Job& job = jobs[i];
    const Decision& decision = trial.outcome.decisions[i];
    if (!all && decision.accepted()) continue;
    ++listed;
    table.add({job.id, fmt::format("{:.10g}", job.release), fmt::format("{:.10g}", job.deadline),
               format_number(job.work), job.value == kUnbounded ? "-" : format_number(job.value),
               decision.accepted() ? format_number(decision.speed) : "-", explain(decision, trial.policy)});
  }
  if (listed > 0) fmt::print("\n{}", table.render());
  if (listed < trial.rejected)
    fmt::print("... and {} more; --json lists every job\n", trial.rejected - listed);
}

void print_slices(std::span<const Job> jobs, std::vector<Slice> slices) {
  std::ranges::stable_sort(slices, {}, [](const Slice& slice) { return std::pair(slice.start, slice.core); });
  Table table({"START", "END", "CORE", "SPEED", "JOB"});
  for (const Slice& slice : slices) {
    table.add({fmt::format("{:.10g}", slice.start), fmt::format("{:.10g}", slice.end),
               std::to_string(slice.core), format_number(slice.speed), jobs[slice.job].id});
  }
  fmt::print("\n{}", table.render());
}

std::vector<std::string> row_of(const Comparison& comparison, const Trial& trial) {
  const Outcome& outcome = trial.outcome;
  std::vector<std::string> row{
      std::string(name_of(trial.policy)),
      format_number(outcome.energy),
      format_number(outcome.lost_value),
      format_number(outcome.cost()),
      std::to_string(trial.rejected),
      trial.dispatched ? std::to_string(outcome.preemptions) : "-",
      fmt::format("{:.3f}{}", comparison.ratio(trial), trial.rejected_with_no_value > 0 ? "*" : "")};
  if (trial.joules) row.push_back(format_number(*trial.joules));
  if (const auto saving = comparison.saving(trial)) row.push_back(fmt::format("{:.1f}%", 100 * *saving));
  return row;
}

}  // namespace

void print_text(const JobFile& file, const Platform& platform, const Trial& trial, bool slices) {
  fmt::print("{}: {}\n\n", name_of(trial.policy), describe(file.jobs.size(), platform));
  print_totals(platform, trial);
  print_jobs(file.jobs, trial);
  if (slices) print_slices(file.jobs, trial.outcome.slices);
}

void print_text(std::size_t jobs, const Platform& platform, const Comparison& comparison) {
  const std::vector<Trial>& trials = comparison.trials;
  std::vector<std::string> header{"POLICY",   "ENERGY",      "LOST VALUE", "COST",
                                  "REJECTED", "PREEMPTIONS", "RATIO"};
  if (platform.joules_per_unit()) header.emplace_back("JOULES");
  const bool savings = !trials.empty() && comparison.saving(trials.front());
  if (savings) header.emplace_back("SAVING");
  Table table(header);
  for (const Trial& trial : trials) table.add(row_of(comparison, trial));
  fmt::print("{}\n\n{}\n", describe(jobs, platform), table.render());
  fmt::print("RATIO is cost over the lower bound of {}, {}.\n", format_number(comparison.lower_bound),
             comparison.bound_is_relaxed_optimum ? "the relaxed optimum" : "PD's certificate, which is weak");
  if (savings)
    fmt::print("SAVING is in cost, against the daemon's policy, {}.\n", name_of(*comparison.baseline));
  if (std::ranges::any_of(trials, &Trial::rejected_with_no_value)) {
    fmt::print("* Rejected jobs that have no value, which its cost leaves out.\n");
  }
}

}  // namespace pdgov
