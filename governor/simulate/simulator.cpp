#include "governor/simulate/simulator.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "governor/hardware/power.h"
#include "governor/simulate/replay.h"

namespace pdgov {
namespace {

PowerTable power_table_of(const ReplayCommand& command) {
  PowerTable table = read_power_table(*command.power);
  table.idle_watts = command.idle_power;
  const double least = std::ranges::min(table.points, {}, &PowerTable::Point::watts).watts;
  if (!(table.idle_watts >= 0 && table.idle_watts <= least)) {
    throw std::invalid_argument(fmt::format("--idle-power must be from 0 to the table's least, {} W", least));
  }
  return table;
}

Trial tally(std::span<const Job> jobs, Policy policy, Outcome outcome, bool dispatched) {
  Trial trial{policy, std::move(outcome), dispatched};
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    if (trial.outcome.decisions[i].accepted()) {
      trial.work += jobs[i].work;
    } else {
      ++trial.rejected;
      if (jobs[i].value == kUnbounded) ++trial.rejected_with_no_value;
    }
  }
  return trial;
}

/// Below the cheapest step, a core runs at that step and then idles.
double joules_on_hull(std::span<const Slice> slices, const ClockDomain& clock) {
  double joules = 0;
  for (const Slice& slice : slices) {
    const double speed = std::clamp(slice.speed, clock.steps.front().speed, clock.steps.back().speed);
    joules += (slice.end - slice.start) * slice.speed / speed * *clock.watts(speed);
  }
  return joules;
}

}  // namespace

void note(std::string_view text) {
  fmt::print(stderr, "pdgov: {}\n", text);
}

Platform make_platform(const ReplayCommand& command, const std::optional<std::filesystem::path>& machine_dir,
                       bool need_machine) {
  if (!command.cores && !machine_dir)
    throw std::invalid_argument("--cores is required: how many cores to model");
  Platform platform{
      {command.cores.value_or(1), command.alpha, command.delta, command.max_speed.value_or(kUnbounded)}};
  Model& model = platform.model;
  validate(model);
  if (command.idle_power != 0 && !command.power) throw std::invalid_argument("--idle-power needs --power");
  if (!command.power && !machine_dir && !need_machine) return platform;

  model.max_speed = command.max_speed.value_or(1);
  if (model.max_speed > 1) {
    throw std::invalid_argument(
        "--max-speed cannot be above 1, a machine's top, with --machine, --power or --shortest-slice");
  }
  HardwareConfig hardware;
  if (command.power) {
    hardware.power.push_back(power_table_of(command));
    platform.fitted_alpha = fit_power(hardware.power.front()).alpha;
  }
  platform.machine =
      machine_dir ? read_machine(*machine_dir, hardware) : alike_machine(model.cores, hardware);
  for (CoreKind& kind : platform.machine->kinds) kind.top_speed = std::min(kind.top_speed, model.max_speed);
  model.cores = static_cast<int>(platform.machine->cores.size());
  if (command.cores && *command.cores != model.cores) {
    note(fmt::format("the machine has {} cores, so --cores {} is not used", model.cores, *command.cores));
  }
  return platform;
}

JobFile read_jobs(const ReplayCommand& command, const Platform& platform) {
  JobFileOptions options = command.reader;
  options.joules_per_unit = platform.joules_per_unit();
  JobFile file = read_job_file(command.file, options);
  for (const std::string& text : file.notes) note(text);
  return file;
}

Trial try_in_model(std::span<const Job> jobs, const Platform& platform, SimulateOptions options) {
  const bool priced = platform.joules_per_unit().has_value();
  const bool keep_slices = options.slices;
  options.slices = keep_slices || priced;
  Trial trial =
      tally(jobs, options.policy, simulate(jobs, platform.model, options), options.turns || options.slices);
  if (priced) trial.joules = joules_on_hull(trial.outcome.slices, platform.machine->clocks.front());
  if (!keep_slices) trial.outcome.slices = std::vector<Slice>();
  return trial;
}

Trial try_in_engine(std::span<const Job> jobs, const Platform& platform, const SimulateOptions& options,
                    double shortest_slice) {
  Replay run = replay(jobs, *platform.machine,
                      {.alpha = platform.model.alpha,
                       .delta = platform.model.delta,
                       .policy = options.policy,
                       .shortest_slice = shortest_slice,
                       .slices = options.slices,
                       .progress = options.progress});
  Trial trial = tally(jobs, options.policy, std::move(run.outcome), true);
  trial.joules = run.joules;
  trial.late = run.late;
  return trial;
}

double race_energy(const Trial& trial, const Platform& platform) {
  const Model& model = platform.model;
  return trial.work * (model.max_speed == kUnbounded ? 1 : std::pow(model.max_speed, model.alpha - 1));
}

std::optional<double> race_joules(const Trial& trial, const Platform& platform) {
  if (!platform.joules_per_unit()) return std::nullopt;
  const Machine& machine = *platform.machine;
  const CoreKind& fastest = machine.kinds.front();
  const Slice all{.end = trial.work / fastest.top_speed, .speed = fastest.top_speed};
  return joules_on_hull({&all, 1}, machine.clocks[machine.cores[fastest.cores.front()].clock]);
}

bool has_prices(Policy policy) {
  return policy == Policy::pd || policy == Policy::thrifty;
}

double Comparison::ratio(const Trial& trial) const {
  return trial.outcome.cost() == lower_bound ? 1 : trial.outcome.cost() / lower_bound;
}

std::optional<double> Comparison::saving(const Trial& trial) const {
  const auto base = std::ranges::find(trials, baseline, &Trial::policy);
  if (base == trials.end() || base->outcome.cost() == 0) return std::nullopt;
  return 1 - trial.outcome.cost() / base->outcome.cost();
}

}  // namespace pdgov
