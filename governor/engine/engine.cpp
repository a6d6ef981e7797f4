// The engine's loop: account for the time that has passed, decide, and act.
#include "governor/engine/engine.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "config/text/text.h"

namespace pdgov {
namespace {

constexpr double kSurveySeconds = 0.5;
constexpr double kShortestMeasurement = 0.02;
constexpr double kShortestSuspend = 0.05;

}  // namespace

Engine::Engine(Config config, const World& world, bool hold_reservations)
    : config_(std::move(config)),
      world_(world),
      hold_reservations_(hold_reservations),
      now_(world.clock->now()),
      wall_offset_(world.clock->wall_offset()),
      suspended_(world.clock->suspended()),
      accounts_(config_.alpha) {
  forget_cores();
  refit();
}

double Engine::next_wake() const {
  if (jobs_.empty()) return next_decision_;
  return std::min({next_decision_, next_measurement_, next_survey_, deadlines_.begin()->first});
}

// A timer is always a little late. Decisions are replayed at the times they were due, so that a reservation
// gets exactly its plan; what lateness costs a process shows in its CPU time, and is made up.
void Engine::wake() {
  const double now = std::max(now_, world_.clock->now());
  const double slept = world_.clock->suspended() - suspended_;
  const bool resumed = slept > kShortestSuspend;
  const double awake_until = resumed ? std::max(now_, now - slept) : now;
  while (next_decision_ < awake_until) {
    run_until(next_decision_);
    decide();
  }
  run_until(awake_until);
  for (const JobId id : world_.processes->exited()) end(jobs_.at(id), JobState::finished);

  const bool survey_due = resumed || now >= next_survey_;
  const bool overdue = !deadlines_.empty() && deadlines_.begin()->first <= now;
  if (survey_due || overdue || now >= next_measurement_) measure_all();
  bool changed = wall_clock_was_set();
  if (resumed) {
    suspended_ += slept;
    now_ = now;
    world_.observer->on_notice(
        fmt::format("resumed after a suspend of {}; planning again", format_duration(slept)));
    world_.frequencies->reapply();
  }
  if (survey_due) {
    next_survey_ = now + kSurveySeconds;
    checkpoint();
    changed = survey() || changed;
  }
  if (changed || resumed) refit();
  close_overdue(true);
  act();
}

void Engine::run_until(double time) {
  if (time <= now_) return;
  for (std::size_t core = 0; core < cores_.seats().size(); ++core) {
    const Cores::Seat& seat = cores_.seats()[core];
    if (seat.job == nullptr) continue;
    const JobId id = seat.job->record.id;
    const Slice slice{static_cast<int>(core),     seat.turn.dedicated, id, now_, time,
                      cores_.step_of(core)->speed};
    accounts_.run(*seat.job, slice, machine().clocks[machine().cores[core].clock], wall_offset_);
    unsaved_.insert(id);
    if (seat.job->record.process) unmeasured_.insert(id);
    world_.observer->on_slice(slice);
  }
  for (Cluster& cluster : clusters_) cluster.scheduler().advance(time);
  now_ = time;
}

void Engine::decide() {
  for (const Cores::Seat& seat : cores_.seats()) {
    if (seat.job == nullptr || seat.job->wanted() > seat.job->dust(now_)) continue;
    if (seat.job->record.process) {
      clusters_[seat.job->kind].extend(*seat.job);
    } else {
      end(*seat.job, JobState::finished);
    }
  }
  close_overdue(false);
  next_decision_ = kUnbounded;
  for (Cluster& cluster : clusters_) {
    cluster.replan_if_due();
    double next = cluster.scheduler().settle();
    cores_.seat(cluster, now_);
    if (cluster.replan_if_due()) {
      next = cluster.scheduler().settle();
      cores_.seat(cluster, now_);
    }
    next_decision_ = std::min({next_decision_, next, cluster.replan_time()});
  }
  next_decision_ = std::min(next_decision_, cores_.pace(clusters_, now_));
  const auto next_deadline = deadlines_.upper_bound({now_, static_cast<JobId>(-1)});
  if (next_deadline != deadlines_.end()) next_decision_ = std::min(next_decision_, next_deadline->first);
  next_decision_ = std::max(next_decision_, std::nextafter(now_, kUnbounded));
}

// Whether a process is overdue is known only at the present, not while past decisions are replayed.
void Engine::close_overdue(bool processes) {
  for (auto due = deadlines_.begin(); due != deadlines_.end() && due->first <= now_;) {
    LiveJob& job = jobs_.at((due++)->second);
    if (job.record.process) {
      if (processes) end(job, JobState::missed, job.record.kill_at_deadline ? "killed" : "");
    } else {
      const bool done = job.owed() <= 1000 * job.dust(now_) && job.owed() <= job.record.work / 2;
      end(job, done || job.owed() <= job.dust(now_) ? JobState::finished : JobState::missed);
    }
  }
}

void Engine::act() {
  decide();
  cores_.apply_frequencies(world_, now_);
  apply_seats();
  double heaviest = 0;
  int running = 0;
  for (std::size_t core = 0; core < cores_.seats().size(); ++core) {
    const LiveJob* job = cores_.seats()[core].job;
    if (job == nullptr || !job->record.process) continue;
    const double interval = std::max((job->record.deadline - now_) / 10, kShortestMeasurement);
    next_measurement_ = std::min(next_measurement_, now_ + interval);
    heaviest = std::max(heaviest, weight_for(core));
    ++running;
  }
  // The kernel divides the weight evenly among the cores that have a job.
  if (running > 0) world_.processes->set_weight(heaviest * running);
}

// A slow job holds its core all the time, so it may shut other programs out only when speed cannot make up
// for what they take. What they do take shows as lag, which raises its speed and in the end its weight.
double Engine::weight_for(std::size_t core) const {
  constexpr double kUrgentSpeed = 0.6;
  constexpr double kFourFifths = 4;
  const Cores::Seat& seat = cores_.seats()[core];
  if (seat.job->learning()) return kFourFifths;
  if (at_risk(*seat.job) || seat.turn.speed > kUrgentSpeed * clusters_[seat.job->kind].kind().top_speed) {
    return kUnbounded;
  }
  return 3 * seat.turn.speed < cores_.step_of(core)->speed ? 1 : kFourFifths;
}

void Engine::apply_seats() {
  std::vector<JobId> left;
  for (std::size_t core = 0; core < cores_.seats().size(); ++core) {
    const std::optional<JobId> before = cores_.exchange_placed(core);
    LiveJob* job = cores_.seats()[core].job;
    if (job != nullptr && before == job->record.id) continue;
    if (before) left.push_back(*before);
    if (job == nullptr) continue;
    if (job->record.process) world_.processes->place(job->record.id, machine().cores[core].cpus.front());
    if (std::exchange(job->record.state, JobState::running) != JobState::running) {
      world_.observer->on_job(JobEvent::running, job->record);
    }
  }
  for (const JobId id : left) {
    const auto job = jobs_.find(id);
    if (job == jobs_.end() || job->second.seated) continue;
    job->second.record.state = JobState::planned;
    if (job->second.record.process) {
      world_.processes->pause(id);
      next_measurement_ = std::min(next_measurement_, now_ + kShortestMeasurement);
    }
    world_.observer->on_job(JobEvent::paused, job->second.record);
  }
}

void Engine::measure(LiveJob& job, bool last) {
  const double cpu_seconds = world_.processes->cpu_seconds(job.record.id);
  if (!world_.processes->governs()) {
    const double floor = job.kind < clusters_.size() ? clusters_[job.kind].kind().floor_speed : 0;
    accounts_.model(job, cpu_seconds, last ? std::optional(std::max(job.record.speed, floor)) : std::nullopt,
                    machine());
    return;
  }
  std::optional<double> stray_speed;
  const std::size_t core = job.last_core;
  if (core < cores_.seats().size() && job.unmeasured.seconds > 0) {
    // A core that was mostly idle reports a stale frequency.
    const bool busy = cpu_seconds - job.record.cpu_seconds > job.unmeasured.seconds / 2;
    const std::optional<Khz>& stray = cores_.seats()[core].stray;
    if (job.seated && busy && cores_.check_frequency(core, world_.frequencies->observe(core), now_)) {
      world_.observer->on_notice(fmt::format("cpu {} runs at {}, not the {} asked",
                                             machine().cores[core].cpus.front(), format_khz(count(*stray)),
                                             format_khz(count(cores_.step_of(core)->khz))));
    }
    if (stray) stray_speed = count(*stray) * machine().clocks[machine().cores[core].clock].speed_per_khz;
  }
  accounts_.measure(job, cpu_seconds, stray_speed, machine());
}

void Engine::measure_all() {
  next_measurement_ = kUnbounded;
  for (const JobId id : std::exchange(unmeasured_, {})) {
    LiveJob& job = jobs_.at(id);
    measure(job, false);
    Cluster& cluster = clusters_[job.kind];
    if (job.wanted() <= job.dust(now_)) cluster.extend(job);
    if (!job.seated) cluster.replan_if_behind(job);
    if (!job.learning() && job.owed() == 0 && !std::exchange(job.told_overrun, true)) {
      world_.observer->on_job(JobEvent::overrun, job.record);
    }
    if (at_risk(job) && !std::exchange(job.told_at_risk, true))
      world_.observer->on_job(JobEvent::at_risk, job.record);
  }
}

void Engine::checkpoint() {
  for (const JobId id : std::exchange(unsaved_, {})) world_.journal->update(jobs_.at(id).record);
}

double Engine::spare_time(const LiveJob& job) const {
  return job.record.deadline - now_ - job.owed() / clusters_[job.kind].kind().top_speed;
}

bool Engine::at_risk(const LiveJob& job) const {
  if (job.seated) {
    const std::optional<Khz>& stray = cores_.seats()[job.last_core].stray;
    if (stray && *stray < cores_.step_of(job.last_core)->khz) return true;
  }
  const double planned = job.wanted() - job.shortfall;
  return spare_time(job) < -job.dust(now_) || planned + job.dust(now_) < job.owed() / job.efficiency();
}

}  // namespace pdgov
