#include "governor/engine/monitor.h"

#include <algorithm>

#include "governor/engine/thread_placement.h"
#include "governor/engine/usual_speed.h"

namespace pdgov {
namespace {

/// A running process is read this often in the time that it has left, so that lag is seen while it can be
/// made up. But no sooner than a few ticks of the kernel's CPU accounting.
constexpr double kReadingsBeforeDeadline = 10;
constexpr Seconds kShortestReadingInterval{0.02};
/// A racing job that wakes or widens must get its cores from other jobs this soon.
constexpr Seconds kContendedReadingInterval{0.1};

}  // namespace

const ClockDomain* Monitor::clock_of(std::size_t core) const {
  return core < machine().cores.size() ? &machine().clocks[machine().cores[core].clock] : nullptr;
}

/// On no core yet.
CorePower Monitor::power_of(const LiveJob& job) const {
  const int width = job.has_process() ? job.progress().activity().width() : job.terms().width;
  const std::optional<double> speed = job.is_timed() ? std::optional(job.terms().timing.speed) : std::nullopt;
  const int busy = executor_.busy_cores();
  return {.ledger = ledger_,
          .busy_cores = busy,
          .usual_cost = usual_cost_of_work(machine(), width, job.terms().cpus, speed, busy, ledger_.alpha())};
}

void Monitor::book(std::size_t core, const Usage& usage) {
  ledger_.book(core, usage.energy);
  joules_ += usage.joules;
  chip_energy_ += usage.chip;
}

void Monitor::count_turns(Seconds from, Seconds to, double wall_offset) {
  for (const Occupancy& occupancy : executor_.running()) count_turn(occupancy, from, to, wall_offset);
}

void Monitor::count_turn(const Occupancy& occupancy, Seconds from, Seconds to, double wall_offset) {
  LiveJob& job = jobs_.at(occupancy.job->id());
  const Standing& standing = job.standing();
  if (job.is_paced())
    job.progress_->add_paced_time(to - from, standing.tenancy.suspended ? 0 : standing.pace);
  const bool planned = occupancy.regime == Regime::planned;
  const Assignment* assignment = planned ? &*executor_.cores()[occupancy.assigned.front()] : nullptr;
  const bool visits = occupancy.filled.empty();
  const CoreList visited = visits ? CoreList{occupancy.open.front()} : CoreList();
  const CoreList& cores = visits ? visited : occupancy.filled;
  Usage all;
  Usage pinned;
  CorePower power = power_of(job);
  for (const std::size_t core : cores) {
    power.clock = clock_of(core);
    const Speed speed = executor_.speed_of(core);
    const Usage usage = power.at(speed, to - from);
    all += usage;
    if (executor_.clocks().step_of_core(core)) pinned += usage;
    if (visits) continue;
    const bool dedicated = !planned || assignment->turn.dedicated;
    const Slice turn{static_cast<int>(core), dedicated, job.id(), count(from), count(to), count(speed)};
    if (!job.has_process()) {
      book(core, usage);
      race_energy_ += count(usage.work);
    }
    job.progress_->add_slice(turn, wall_offset);
    world_.observer->on_slice(turn);
  }
  const double each = 1 / static_cast<double>(cores.size());
  job.progress_->add_stretch(
      {.one_core = all.scaled(each),
       .pinned = pinned.scaled(each),
       .working = planned ? assignment->planned->fill() * static_cast<double>(occupancy.working_cores()) : 0,
       .clocked = static_cast<double>((planned ? occupancy.clocked : occupancy.open).size()),
       .open = static_cast<double>(occupancy.open.size()),
       .share = occupancy.share});
  unsaved_since_.try_emplace(job.id(), from);
  if (!job.has_process()) return;
  Unread& unread = unread_[job.id()];
  unread = {unread.time + (to - from), cores, occupancy.clocked};
}

void Monitor::sample_threads(LiveJob& job, const Unread& unread, Reading& reading) const {
  const std::optional<std::vector<RunningThread>> threads = job.workload_->running_threads();
  if (!threads) return;
  ThreadSample& sample = reading.threads.emplace();
  for (const RunningThread& thread : *threads) {
    const auto core = std::ranges::find_if(
        machine().cores, [&](const Core& each) { return std::ranges::binary_search(each.cpus, thread.cpu); });
    if (core == machine().cores.end()) continue;
    sample.cores.push_back(static_cast<std::size_t>(core - machine().cores.begin()));
    if (!thread.alone) ++sample.team;
  }
  reading.placement_share = placement_share(job, sample, unread.filled, reading.most_cores, executor_);
  for (const std::size_t core : sample.cores) {
    const bool clocked =
        std::ranges::count(unread.clocked, core) > 0 || executor_.clocks().step_of_core(core);
    if (!clocked) reading.unclocked_share += 1 / static_cast<double>(sample.cores.size());
  }
}

void Monitor::check_frequencies(const LiveJob& job, const Unread& unread, Reading& reading) {
  const auto cores = static_cast<double>(unread.filled.size());
  // A core that was mostly idle reports a stale frequency.
  const bool busy = reading.cpu_time - job.progress().account().cpu_time > (cores - 0.5) * unread.time;
  Speed total;
  bool deviates = false;
  for (const std::size_t core : unread.filled) {
    if (core >= machine().cores.size()) return;
    const std::optional<Step>& step = executor_.clocks().step_of_core(core);
    const bool was_seen = !reading.threads || std::ranges::count(reading.threads->cores, core) > 0;
    if (busy && was_seen && step && !job.cpus_.empty()) executor_.check_frequency(core, reading.time);
    const std::optional<Khz>& seen = executor_.clocks().deviation(core);
    deviates = deviates || seen;
    total += seen ? Speed(count(*seen) * clock_of(core)->speed_per_khz) : job.progress().account().last_speed;
  }
  if (deviates) reading.true_speed = total / cores;
}

// Only a core that is kept busy reports a frequency worth having.
Speed Monitor::own_speed_of(const LiveJob& job, const Unread& unread, const Reading& reading) const {
  const bool busy = reading.cpu_time - job.progress().account().cpu_time > unread.time / 2;
  const std::optional<Speed> seen =
      busy && reading.threads ? observe_own_speed(*reading.threads, executor_.clocks(), *world_.frequencies)
                              : std::nullopt;
  return seen ? *seen : assumed_own_speed(job, machine(), world_.processes->governs());
}

double Monitor::usual_energy(const LiveJob& job) const {
  const Account& account = job.progress().account();
  const double speed = job.is_timed() ? job.terms().timing.speed : 1;
  const Usage ungoverned = world_.processes->governs() || job.is_first_run() ? account.ungoverned : Usage();
  return ungoverned.energy +
         count(std::max(Work(), account.work - ungoverned.work)) * ledger_.power(speed) / speed;
}

void Monitor::take_reading(LiveJob& job, const Unread& unread, std::optional<Speed> final_speed,
                           Seconds now) {
  const JobTerms& terms = job.terms();
  Reading reading{.time = now,
                  .cpu_time = Seconds(job.workload_->cpu_seconds()),
                  .most_cpus = 0,
                  .most_cores = 0,
                  .final_speed = final_speed};
  for (const Core& core : machine().cores) {
    const std::size_t cpus = usable_cpus(core, terms.cpus).size();
    reading.most_cpus += static_cast<int>(cpus);
    reading.most_cores += cpus > 0 ? 1 : 0;
    reading.cpus_per_core = std::max(reading.cpus_per_core, static_cast<double>(cpus));
  }
  reading.most_cores = std::min(reading.most_cores, terms.width_limit.value_or(kMaxCores));
  if (const std::optional<double> stalled = job.workload_->stalled_seconds())
    reading.stalled = Seconds(*stalled);
  reading.is_alone = jobs_.with_process().size() == 1;
  reading.is_paced = job.is_paced();
  reading.gives_way = job.gives_way();
  if (job.is_timed()) reading.usual_speed = usual_speed_now(job, machine());
  // Paused threads seem to sleep. And two samples of one moment must not pass for a lasting width.
  if (!job.cpus_.empty() && !final_speed && unread.time >= kShortestReadingInterval / 2)
    sample_threads(job, unread, reading);
  check_frequencies(job, unread, reading);
  reading.own_speed = own_speed_of(job, unread, reading);
  const CoreList cores = unread.filled.empty() ? CoreList{0} : unread.filled;
  CorePower power = power_of(job);
  power.clock = clock_of(cores.front());
  race_energy_ -= usual_energy(job);
  const Usage usage = job.progress_->add_reading(reading, power);
  race_energy_ += usual_energy(job);
  for (const std::size_t core : cores) book(core, usage.scaled(1 / static_cast<double>(cores.size())));
}

std::optional<Seconds> Monitor::others_cpu_time() const {
  const std::optional<CpuTimes> times = world_.processes->cpu_times();
  if (!times) return std::nullopt;
  double busy = 0;
  for (const auto& [cpu, seconds] : times->busy) busy += seconds;
  return Seconds(busy - times->own);
}

void Monitor::begin(const LiveJob& job) {
  if (const std::optional<Seconds> others = job.is_paced() ? std::nullopt : others_cpu_time())
    others_at_start_[job.id()] = *others;
}

// A job that only waits on a busy machine is taken for one too. It has next to nothing to save.
bool Monitor::handed_its_work_on(const LiveJob& job) {
  constexpr double kNearlyAlways = 0.9;
  constexpr Seconds kShortestWait{1};
  constexpr double kLeastLoad = 0.5;  // Of a CPU. Less is an idle machine's chatter.
  const auto at_start = others_at_start_.extract(job.id());
  const Account& account = job.progress().account();
  if (!at_start ||
      account.waited < std::max(kShortestWait, kNearlyAlways * (account.waited + account.cpu_time)))
    return false;
  return others_cpu_time().value_or(at_start.mapped()) - at_start.mapped() > kLeastLoad * account.waited;
}

void Monitor::read(LiveJob& job, Seconds now) {
  take_reading(job, {}, std::nullopt, now);
}

std::vector<JobId> Monitor::read_processes(Seconds now) {
  next_reading_ = kNever;
  std::vector<JobId> misplaced;
  for (const auto& [id, unread] : std::exchange(unread_, {})) {
    LiveJob& job = jobs_.at(id);
    take_reading(job, unread, std::nullopt, now);
    if (planner_.resize(id)) misplaced.push_back(id);
    if (planner_.cluster_of(id)->find(id)->used_up_budget(now)) planner_.extend(id);
    if (executor_.cores().cores_of(id).empty()) planner_.replan_if_behind(id);
    if (job.has_overrun() && told_overrun_.insert(id).second)
      world_.observer->on_job(JobEvent::overrun, job.record());
    if (executor_.at_risk(id) && told_at_risk_.insert(id).second) {
      world_.observer->on_job(JobEvent::at_risk, job.record());
    }
  }
  return misplaced;
}

void Monitor::conclude(LiveJob& job, Seconds now, std::optional<double> cpu_seconds) {
  const JobId id = job.id();
  if (job.has_process()) {
    if (cpu_seconds) job.workload_->take_reported(*cpu_seconds);
    const Cluster* cluster = planner_.cluster_of(id);
    const Speed floor =
        cluster == nullptr ? Speed() : cluster->floor_speed(job.progress().activity().width());
    take_reading(job, unread_[id], std::max(job.terms().admitted_speed, floor), now);
  }
  unread_.erase(id);
  unsaved_since_.erase(id);
  told_overrun_.erase(id);
  told_at_risk_.erase(id);
}

// A row is rewritten whole, so a long job is saved only a few hundred times. What a crash can lose is then a
// small share of its window, and a process's CPU time is found again in its cgroup.
std::vector<JobId> Monitor::take_unsaved(Seconds now, bool all) {
  constexpr double kSavesInWindow = 200;
  constexpr Seconds kShortestForProcess{2};
  constexpr Seconds kLongestUnsaved{300};
  std::vector<JobId> due;
  for (const auto& [id, since] : unsaved_since_) {
    const JobTerms& terms = jobs_.at(id).terms();
    const Seconds window(terms.deadline_at - terms.submitted_at);
    const Seconds shortest = jobs_.at(id).has_process() ? kShortestForProcess : Seconds();
    if (all || now - since >= std::clamp(window / kSavesInWindow, shortest, kLongestUnsaved))
      due.push_back(id);
  }
  for (const JobId id : due) unsaved_since_.erase(id);
  return due;
}

void Monitor::schedule_reading(Seconds now) {
  // Readings at a steady rate could miss every turn of some team.
  next_reading_ = std::min(next_reading_, executor_.gang_turn_end());
  for (const Occupancy& occupancy : executor_.running()) {
    if (!occupancy.job->has_process()) continue;
    Seconds interval = (occupancy.job->terms().deadline - now) / kReadingsBeforeDeadline;
    const auto has_own_governor = [&](std::size_t core) { return !executor_.clocks().step_of_core(core); };
    const bool may_stray =
        occupancy.clocked.size() < occupancy.open.size() &&
        (is_starting(*occupancy.job) || std::ranges::any_of(occupancy.open, has_own_governor));
    if (may_stray && world_.processes->governs())
      interval = std::min(interval, occupancy.activity().sampling_interval());
    if (executor_.is_contended()) interval = std::min(interval, kContendedReadingInterval);
    // Only a job that is still thawed can be seen to sleep.
    if (occupancy.regime == Regime::keep_alive)
      next_reading_ = std::min(next_reading_, executor_.next_thaw_change());
    next_reading_ = std::min(next_reading_, now + std::max(interval, kShortestReadingInterval));
  }
  // A process that has just been paused may need another turn than the plan has for it.
  const auto paused = [&](const auto& entry) { return jobs_.at(entry.first).cpus_.empty(); };
  if (std::ranges::any_of(unread_, paused))
    next_reading_ = std::min(next_reading_, now + kShortestReadingInterval);
}

}  // namespace pdgov
