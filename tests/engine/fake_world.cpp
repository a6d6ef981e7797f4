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

class FakeWorkload : public Workload {
 public:
  FakeWorkload(FakeWorld::Process& process, ProcessId id) : process_(process), id_(id) {}

  std::optional<ProcessId> process() const override { return id_; }
  void run_on(int cpu) override { process_.cpu = cpu; }
  void pause() override { process_.cpu.reset(); }
  double cpu_seconds() override { return process_.cpu_seconds; }

  void release(bool kill) override {
    process_.cpu.reset();
    process_.held = false;
    process_.killed = kill;
  }

 private:
  FakeWorld::Process& process_;
  ProcessId id_;
};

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

Machine without_cpu(Machine machine, int cpu) {
  const auto core = std::ranges::find(machine.cores, std::vector{cpu}, &Core::cpus);
  const auto gone = static_cast<std::size_t>(core - machine.cores.begin());
  machine.cores.erase(core);
  for (CoreKind& kind : machine.kinds) {
    std::erase(kind.cores, gone);
    for (std::size_t& index : kind.cores) index -= index > gone ? 1 : 0;
  }
  std::erase_if(machine.kinds, [](const CoreKind& kind) { return kind.cores.empty(); });
  return machine;
}

FakeWorld::FakeWorld(Machine machine, Config config)
    : ModelledFrequencies(std::move(machine)), config_(std::move(config)) {
  time.time = 5000;
  engine = std::make_unique<Engine>(config_, World{&time, this, this, this, this});
}

Admission FakeWorld::reserve(double work, double deadline, double value) {
  engine->wake();
  return engine->submit(
      {.by = {.privileged = true}, .work = Work(work), .deadline = Seconds(deadline), .value = value});
}

Admission FakeWorld::run(double estimate, double deadline, double real_work, double duty) {
  engine->wake();
  next_process = {real_work, duty};
  return engine->submit(
      {.by = {.privileged = true}, .work = Work(estimate), .deadline = Seconds(deadline), .pid = 100});
}

double FakeWorld::speed_of(int cpu) const {
  return stuck_speed.value_or(
      pinned.at(std::ranges::find(machine_.cores, std::vector{cpu}, &Core::cpus)->clock).speed);
}

double FakeWorld::share_of_core() const {
  const auto running =
      std::ranges::count_if(processes, [](const auto& entry) { return entry.second.cpu.has_value(); });
  const double own = std::min(weight, 100.0) / static_cast<double>(running);
  return own / (own + busy_loops);
}

void FakeWorld::elapse(double seconds) {
  std::set<int> taken;
  for (auto& [id, process] : processes) {
    if (!process.cpu) continue;
    if (!taken.insert(*process.cpu).second) throw std::logic_error("two jobs are on one core");
    const double speed = speed_of(*process.cpu);
    const double busy = std::min(seconds * process.duty * share_of_core(), process.work / speed);
    busy_loop_seconds += seconds * (1 - share_of_core());
    process.work -= busy * speed;
    process.cpu_seconds += busy;
    real_energy += busy * std::pow(speed, 3);
  }
  for (const auto& [clock, step] : pinned) seconds_at_speed[step.speed] += seconds;
  time.time += seconds;
}

void FakeWorld::pass(double seconds) {
  for (const double end = time.time + seconds; time.time < end - 1e-9;) {
    double step =
        std::min(end - time.time, std::max(0.0, count(engine->next_wake()) - time.time) + kTimerLateness);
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

void FakeWorld::reload() {
  engine->wake();
  pinned.clear();
  engine->reconfigure(config_, *this);
}

void FakeWorld::suspend(double seconds) {
  engine->wake();
  time.time += seconds;
  time.asleep += seconds;
  engine->wake();
}

int FakeWorld::jobs_in_state(JobState state) const {
  return static_cast<int>(
      std::ranges::count_if(records, [&](const auto& job) { return job.second.state == state; }));
}

void FakeWorld::pin(std::size_t clock, const Step& step) {
  pinned[clock] = step;
  pins.emplace_back(time.time, step);
}

std::optional<Khz> FakeWorld::observe(std::size_t core) {
  return khz_at(speed_of(machine_.cores[core].cpus.front()));
}

Survey FakeWorld::survey() {
  if (!next_machine_) return {};
  machine_ = *std::exchange(next_machine_, std::nullopt);
  pinned.clear();
  return {true, {"the machine changed"}};
}

std::unique_ptr<Workload> FakeWorld::attach(JobId job, pid_t pid, uid_t /*owner*/) {
  (processes[job] = next_process).held = true;
  return std::make_unique<FakeWorkload>(processes[job], ProcessId{pid, 1});
}

std::unique_ptr<Workload> FakeWorld::adopt(JobId job, const ProcessId& process) {
  return processes.at(job).work > kDone ? std::make_unique<FakeWorkload>(processes[job], process) : nullptr;
}

std::vector<JobId> FakeWorld::exited() {
  std::vector<JobId> jobs;
  for (const auto& [id, process] : processes) {
    if (process.held && process.work <= kDone && engine->jobs().find(id)) jobs.push_back(id);
  }
  return jobs;
}

void FakeWorld::add(const JobRecord& job) {
  if (disk_full) throw std::runtime_error("the disk is full");
  update(job);
}

}  // namespace pdgov::testing
