// Planning again from nothing: after a restart, a reload, a suspend, or a change of clock or machine.
#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "config/text/text.h"
#include "governor/engine/engine.h"

namespace pdgov {

void Engine::resume(std::vector<JobRecord> records, bool same_boot) {
  for (JobRecord& record : records) {
    record.state = JobState::planned;
    if (record.wall_deadline || !same_boot) record.deadline = record.deadline_at - wall_offset_;
    const bool gone = record.process && !(same_boot && world_.processes->adopt(record.id, *record.process));
    if (same_boot && !gone) {
      LiveJob& job = keep(std::move(record));
      if (job.record.process) measure(job, false);
      continue;
    }
    // Nobody saw the end, so a job counts as finished only if its deadline is still to come.
    record.state = same_boot && record.deadline > now_ ? JobState::finished : JobState::missed;
    record.reason = same_boot ? "unobserved" : "reboot";
    record.ended_at = now_ + wall_offset_;
    world_.journal->update(record);
    world_.observer->on_job(JobEvent::closed, record);
  }
  refit();
  act();
}

void Engine::reconfigure(Config config, Frequencies& frequencies) {
  config_ = std::move(config);
  world_.frequencies = &frequencies;
  accounts_.ledger().set_alpha(config_.alpha);
  forget_cores();
  refit();
  act();
}

bool Engine::wall_clock_was_set() {
  constexpr double kSmallestJump = 0.05;
  const double jump = world_.clock->wall_offset() - wall_offset_;
  if (std::abs(jump) < kSmallestJump) return false;
  wall_offset_ += jump;
  bool moved = false;
  for (auto& [id, job] : jobs_) {
    if (!job.record.wall_deadline) {
      job.record.deadline_at += jump;
      continue;
    }
    deadlines_.erase({job.record.deadline, id});
    job.record.deadline -= jump;
    deadlines_.emplace(job.record.deadline, id);
    moved = true;
  }
  if (!jobs_.empty()) {
    world_.observer->on_notice(fmt::format("the wall clock jumped by {}; {}", format_duration(jump),
                                           moved ? "planning again" : "no deadline is a time of day"));
  }
  return moved;
}

bool Engine::survey() {
  const Survey found = world_.frequencies->survey();
  for (const std::string& notice : found.notices) world_.observer->on_notice(notice);
  if (found.machine_changed) forget_cores();
  for (Cluster& cluster : clusters_) {
    if (cluster.crowded()) cluster.replan_by(now_);
  }
  return found.machine_changed;
}

void Engine::forget_cores() {
  for (auto& [id, job] : jobs_) {
    job.seated = false;
    if (std::exchange(job.record.state, JobState::planned) == JobState::running && job.record.process) {
      world_.processes->pause(id);
    }
  }
  cores_ = Cores(machine(), {config_.shortest_slice, hold_reservations_});
}

void Engine::refit() {
  clusters_.clear();
  close_overdue(true);
  for (const CoreKind& kind : machine().kinds) clusters_.emplace_back(kind, config_, now_);
  std::vector<LiveJob*> jobs;
  jobs.reserve(jobs_.size());
  for (auto& [id, job] : jobs_) {
    cores_.vacate(job);
    jobs.push_back(&job);
  }
  for (LiveJob* job : place_all(clusters_, std::move(jobs))) end(*job, JobState::missed, "given_up");
}

}  // namespace pdgov
