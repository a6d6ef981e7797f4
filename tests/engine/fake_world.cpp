#include "tests/engine/fake_world.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace pdgov::testing {
namespace {

constexpr double kTimerLateness = 0.0007;
constexpr double kDone = 1e-9;

Khz khz_at(double speed) {
  return static_cast<Khz>(std::lround(speed * 1e6));
}

}  // namespace

void add_cores(Machine& machine, int count, double top, bool shared_clock) {
  CoreKind kind{.top_speed = top, .floor_speed = 0.4 * top};
  for (int i = 0; i < count; ++i) {
    const int cpu = static_cast<int>(machine.cores.size());
    if (i == 0 || !shared_clock) {
      machine.clocks.push_back({.policy_cpus = {cpu}, .speed_per_khz = 1e-6});
      for (const double share : {0.4, 0.6, 0.8, 1.0})
        machine.clocks.back().steps.push_back({khz_at(share * top), share * top});
    }
    kind.cores.push_back(machine.cores.size());
    machine.cores.push_back({{cpu}, machine.clocks.size() - 1, khz_at(0.4 * top), khz_at(top)});
  }
  machine.kinds.push_back(kind);
}

Machine stepped_machine(int cores) {
  Machine machine;
  add_cores(machine, cores);
  return machine;
}

FakeWorld::FakeWorld(Machine machine, Config config)
    : ModelledFrequencies(std::move(machine)), config_(std::move(config)) {
  time.time = 5000;
  engine = std::make_unique<Engine>(config_, World{&time, this, this, this, this});
}

Admission FakeWorld::reserve(double work, double deadline, double value) {
  engine->wake();
  return engine->submit({.privileged = true, .work = work, .deadline = deadline, .value = value});
}

Admission FakeWorld::run(double estimate, double deadline, double real_work, double duty) {
  engine->wake();
  next_process = {real_work, duty};
  return engine->submit({.privileged = true, .work = estimate, .deadline = deadline, .pid = 100});
}

double FakeWorld::speed_of(int cpu) const {
  return stuck_speed.value_or(pinned.at(machine_.cores.at(static_cast<std::size_t>(cpu)).clock).speed);
}

double FakeWorld::share_of_core() const {
  const auto running =
      std::ranges::count_if(processes, [](const auto& entry) { return entry.second.cpu.has_value(); });
  const double own = std::min(weight, 100.0) / static_cast<double>(running);
  return own / (own + rivals);
}

void FakeWorld::elapse(double seconds) {
  std::set<int> taken;
  for (auto& [id, process] : processes) {
    if (!process.cpu) continue;
    if (!taken.insert(*process.cpu).second) throw std::logic_error("two jobs are on one core");
    const double speed = speed_of(*process.cpu);
    const double busy = std::min(seconds * process.duty * share_of_core(), process.work / speed);
    rivals_seconds += seconds * (1 - share_of_core());
    process.work -= busy * speed;
    process.cpu_seconds += busy;
    real_energy += busy * std::pow(speed, 3);
  }
  for (const auto& [clock, step] : pinned) seconds_at_speed[step.speed] += seconds;
  time.time += seconds;
}

void FakeWorld::pass(double seconds) {
  for (const double end = time.time + seconds; time.time < end - 1e-9;) {
    double step = std::min(end - time.time, std::max(0.0, engine->next_wake() - time.time) + kTimerLateness);
    for (const auto& [id, process] : processes) {
      if (process.cpu)
        step =
            std::min(step, process.work / (process.duty * share_of_core() * speed_of(*process.cpu)) + 1e-7);
    }
    elapse(step);
    engine->wake();
  }
}

void FakeWorld::restart(double downtime, bool same_boot) {
  pinned.clear();
  for (auto& [id, process] : processes) process.cpu.reset();
  time.time += downtime;
  std::vector<JobRecord> live;
  for (const auto& [id, record] : records) {
    if (is_live(record.state)) live.push_back(record);
  }
  engine = std::make_unique<Engine>(config_, World{&time, this, this, this, this});
  engine->resume(live, same_boot);
}

void FakeWorld::pin(std::size_t clock, const Step& step) {
  pinned[clock] = step;
  pins.emplace_back(time.time, step);
}

std::optional<Khz> FakeWorld::observe(std::size_t core) {
  return khz_at(speed_of(static_cast<int>(core)));
}

Survey FakeWorld::survey() {
  if (!next_machine_) return {};
  machine_ = *std::exchange(next_machine_, std::nullopt);
  pinned.clear();
  return {true, {"the machine changed"}};
}

ProcessId FakeWorld::attach(JobId job, pid_t pid, uid_t /*owner*/) {
  (processes[job] = next_process).held = true;
  return {pid, 1};
}

bool FakeWorld::adopt(JobId job, const ProcessId& /*process*/) {
  return processes.at(job).work > kDone;
}

void FakeWorld::place(JobId job, int cpu) {
  processes.at(job).cpu = cpu;
}

std::vector<JobId> FakeWorld::exited() {
  std::vector<JobId> jobs;
  for (const auto& [id, process] : processes) {
    if (process.held && process.work <= kDone && engine->jobs().contains(id)) jobs.push_back(id);
  }
  return jobs;
}

void FakeWorld::release(JobId job, bool kill) {
  Process& process = processes.at(job);
  process.cpu.reset();
  process.held = false;
  process.killed = kill;
}

void FakeWorld::add(const JobRecord& job) {
  if (disk_full) throw std::runtime_error("the disk is full");
  update(job);
}

}  // namespace pdgov::testing
