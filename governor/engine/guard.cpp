#include "governor/engine/guard.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "governor/engine/keep_alive.h"
#include "governor/engine/pacing.h"

namespace pdgov {
namespace {

/// Reviews close in on the moment when a job must race, and stop at a few ticks of CPU accounting.
constexpr Seconds kShortestReviewInterval{0.02};

/// A job that races goes back to the plan only once it has gained this share of its window, and a lookahead.
constexpr double kHysteresis = 0.05;

Seconds core_time_used(const LiveJob& job) {
  const Account& account = job.progress().account();
  return (account.work - account.unproven) / Speed(job.is_timed() ? job.terms().timing.speed : 1);
}

bool is_never_promised(Handback cause) {
  return cause == Handback::first_run || cause == Handback::no_room || is_let_go(cause);
}

/// What a racing job needs beyond its worst case, beside other programs. It leaves them a share. And its
/// priority counts only within its own cgroup, so its estimate must do with an equal share too.
Seconds time_lost_to_others(const WorstCase& job, Seconds reserve) {
  return std::max((1 / kPressedShare - 1) * job.time, 2 * (job.time - reserve) - job.time);
}

}  // namespace

WorstCase Guard::worst_case_of(const LiveJob& job, Seconds now) const {
  const JobTerms& terms = job.terms();
  const Standing& standing = job.standing();
  const double slowdown = slowdown_of(terms.timing, machine(), terms.cpus);
  WorstCase worst{.id = job.id(),
                  .window = terms.deadline - now,
                  .time = slowdown * worst_case_time_left(job, config_.overrun_reserve),
                  .core_time = slowdown * (standing.core_time - core_time_used(job)),
                  .width = standing.cores,
                  .team = standing.team,
                  .cores = cores_of_use(machine(), standing.cores, terms.cpus),
                  .cpus = terms.cpus,
                  .timed = job.is_timed()};
  worst.clip();
  return worst;
}

std::vector<WorstCase> Guard::worst_cases(Seconds now) const {
  std::vector<WorstCase> jobs;
  jobs.reserve(promised_.size() + 1);
  for (const LiveJob* job : promised_) jobs.push_back(worst_case_of(*job, now));
  return jobs;
}

// A job harms nobody above it, so one that may be late already does not keep the others out.
bool Guard::is_sound(const std::vector<WorstCase>& jobs, JobId changed) const {
  const Priorities priorities = rank_jobs(jobs);
  const auto is_changed = [&](const WorstCase* job) { return job->id == changed; };
  return priorities.sound == priorities.critical.size() ||
         std::ranges::any_of(priorities.relaxed, is_changed) ||
         std::ranges::any_of(std::span(priorities.critical).first(priorities.sound), is_changed);
}

bool Guard::has_room(const WorstCase& newcomer, Seconds now) const {
  if (!newcomer.timed && std::ranges::none_of(promised_, &LiveJob::is_timed)) return true;
  std::vector<WorstCase> jobs = worst_cases(now);
  jobs.push_back(newcomer);
  jobs.back().clip();
  return is_sound(jobs, newcomer.id);
}

void Guard::add(LiveJob& job) {
  const JobTerms& terms = job.terms();
  Standing& standing = job.standing_;
  review_soon();
  if (job.is_paced()) {
    standing.promised = false;
    return paced_.push_back(&job);
  }
  // Journal format 1 kept no cause.
  if (job.is_first_run() && standing.handback == Handback::none) standing.handback = Handback::first_run;
  if (is_never_promised(standing.handback)) {
    standing.promised = false;
    standing.racing = true;
    return unpromised_.push_back(&job);
  }
  standing.cores = promised_cores(terms.width, terms.guaranteed);
  standing.team = terms.timing.team && standing.cores == terms.width;
  standing.core_time =
      worst_case_core_time(terms.timing, terms.estimate, terms.span, standing.cores, config_.overrun_reserve);
  const auto is_due_sooner = [&](const LiveJob* other) { return other->terms().deadline <= terms.deadline; };
  promised_.insert(std::ranges::find_if(promised_, is_due_sooner), &job);
}

void Guard::remove(JobId id) {
  const auto has_id = [&](const LiveJob* job) { return job->id() == id; };
  if (std::erase_if(promised_, has_id) + std::erase_if(unpromised_, has_id) > 0) review_soon();
  std::erase_if(racing_, has_id);
  std::erase_if(paced_, has_id);
  keeping_turns_.erase(id);
}

// This cause replaces any before it, since it says why the run teaches nothing.
bool Guard::let_go(LiveJob& job, Handback cause) {
  if (job.standing_.handback == cause) return false;
  remove(job.id());
  job.standing_.handback = cause;
  add(job);
  world_.observer->on_job(JobEvent::given_back, job.record());
  return true;
}

// A job that turns out wider or busier than promised is promised that too, if there is room. If not, it keeps
// the cores that it was promised until their time is used up.
bool Guard::keeps_promise(LiveJob& job, Seconds now) {
  const Seconds time_left = worst_case_time_left(job, config_.overrun_reserve);
  if (time_left < Seconds()) return false;
  const Activity& activity = job.progress().activity();
  const Standing before = job.standing_;
  const bool within_share = job.terms().guaranteed == 1;
  const int cores = within_share ? std::max(before.cores, activity.peak_width()) : before.cores;
  const bool team = before.team || (within_share && activity.has_had_team());
  const bool has_core_time = core_time_used(job) <= before.core_time;
  if (has_core_time && cores == before.cores && team == before.team) return true;

  job.standing_.cores = cores;
  job.standing_.team = team;
  if (job.is_timed() && (!has_core_time || !job.has_known_work()))
    job.standing_.core_time = core_time_used(job) + cores * time_left;
  if (std::ranges::none_of(promised_, &LiveJob::is_timed) || is_sound(worst_cases(now), job.id()))
    return true;
  job.standing_ = before;
  return has_core_time;
}

void Guard::set_slack_wanted(std::vector<WorstCase>& jobs) const {
  int width = 0;
  for (const WorstCase& job : jobs) width += job.width;
  for (const LiveJob* job : unpromised_) width += job->progress().activity().width();
  const std::size_t others = std::max<std::size_t>(size(), 1) - 1;
  const double paused_jobs_share =
      keep_alive_share(others, machine().cores.size(), Seconds(config_.longest_pause));
  for (WorstCase& job : jobs) {
    const bool competes = width > job.cores;
    job.slack_wanted = Seconds(config_.margin) +
                       (competes ? kSharedLookahead + paused_jobs_share * job.time : kGuardLookahead);
    const LiveJob& live = jobs_.at(job.id);
    if (beside_foreground_ && job.timed)
      job.slack_wanted +=
          time_lost_to_others(job, config_.overrun_reserve * Seconds(live.terms().timing.takes));
    if (live.standing().racing) job.slack_wanted += kSharedLookahead + kHysteresis * job.window;
    // The plan would keep an overrun just clear of the guard, on an estimate that has proved wrong.
    if (live.has_overrun()) job.slack_wanted += live.standing().racing ? kNever : kSharedLookahead;
  }
}

void Guard::give_back(LiveJob& job, Handback cause) {
  job.standing_.racing = true;
  note_handback(job, cause);
}

void Guard::note_handback(LiveJob& job, Handback cause) {
  if (job.standing_.handback != Handback::none) return;
  job.standing_.handback = cause;
  world_.observer->on_job(JobEvent::given_back, job.record());
}

void Guard::carry_out(const Priorities& priorities) {
  promised_.clear();
  racing_.clear();
  keeping_turns_.clear();
  const auto next = [&](const WorstCase* worst) -> LiveJob& {
    return *promised_.emplace_back(&jobs_.at(worst->id));
  };
  const auto has_no_time_alone = [](const WorstCase* worst) {
    return worst->time + worst->slack_wanted >= worst->window;
  };
  for (const WorstCase* worst : priorities.relaxed) next(worst).standing_.racing = false;
  for (const WorstCase* worst : priorities.critical) {
    LiveJob& job = next(worst);
    const Handback shortage = has_no_time_alone(worst) ? Handback::deadline : Handback::contention;
    give_back(job, job.has_overrun() ? Handback::overrun : shortage);
    racing_.insert(racing_.begin(), &job);
  }
  for (const WorstCase* worst : priorities.planned) {
    LiveJob& job = next(worst);
    keeping_turns_.insert(job.id());
    job.standing_.racing = false;
    if (job.has_overrun() && has_no_time_alone(worst)) give_back(job, Handback::overrun);
  }
}

// A job whose clocks are left alone keeps its pace on paper, since its other machines may be slowed.
void Guard::review_paces(Seconds now) {
  if (paced_.empty()) return;
  for (LiveJob* job : paced_) job->standing_.tenancy = job->workload_->tenancy();
  const std::vector<bool> may_set = clocks_of_paced_jobs(machine(), paced());
  for (LiveJob* job : paced_) {
    const JobTerms& terms = job->terms();
    Standing& standing = job->standing_;
    standing.pace = pace_for(Seconds(terms.timing.takes), job->progress().account().usual_time,
                             terms.deadline - now, *terms.max_slowdown, config_);
    standing.racing = standing.pace == 1;
    if (standing.tenancy.suspended) continue;
    const auto has_own_clock = [&](const Core& core) {
      return may_set[core.clock] && can_use(core, terms.cpus);
    };
    if (*terms.max_slowdown == 1) {
      note_handback(*job, Handback::no_slowdown);
    } else if (standing.racing) {
      note_handback(*job, job->has_overrun() ? Handback::overrun : Handback::deadline);
    } else if (std::ranges::none_of(machine().cores, has_own_clock)) {
      note_handback(*job, Handback::shared_clock);
    }
  }
}

std::vector<JobId> Guard::review(Seconds now, bool beside_foreground) {
  review_paces(now);
  // To the other jobs, a paced one is another program.
  beside_foreground = beside_foreground || !paced_.empty();
  // Other programs cannot be seen behind a job that competes with them.
  beside_foreground_ =
      beside_foreground || (beside_foreground_ && !(racing_.empty() && keeping_turns_.empty()));
  std::vector<JobId> lost;
  for (LiveJob* job : std::vector(promised_)) {
    if (keeps_promise(*job, now)) continue;
    std::erase(promised_, job);
    unpromised_.push_back(job);
    job->standing_.promised = false;
    give_back(*job, Handback::overrun);
    lost.push_back(job->id());
  }
  std::vector<WorstCase> jobs = worst_cases(now);
  set_slack_wanted(jobs);
  const Priorities priorities = rank_jobs(jobs);
  carry_out(priorities);
  next_review_ = now + std::max(priorities.holds_for, kShortestReviewInterval);
  return lost;
}

}  // namespace pdgov
