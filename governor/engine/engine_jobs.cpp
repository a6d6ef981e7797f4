// How jobs enter and leave the engine.
#include <fmt/core.h>

#include <stdexcept>
#include <utility>

#include "config/text/text.h"
#include "governor/engine/engine.h"

namespace pdgov {

Offer Engine::offer_of(const Submission& submission) const {
  const double window = submission.deadline - (submission.wall_deadline ? now_ + wall_offset_ : 0);
  if (!(now_ + window > now_)) throw std::invalid_argument("deadline must be in the future");
  if (window > config_.limits.horizon) {
    throw std::invalid_argument(fmt::format("deadline is further away than the limit of {} (limits.horizon)",
                                            format_duration(config_.limits.horizon)));
  }
  return {submission.work, now_ + window, submission.value};
}

Admission Engine::judge(const Submission& submission, const Offer& offer, Placement& placement) const {
  Admission admission;
  if (jobs_.size() >= config_.limits.live_jobs) {
    admission.limit =
        fmt::format("there are {} live jobs, the most that limits.live_jobs allows", jobs_.size());
  } else if (!submission.privileged) {
    admission.limit = users_.refusal(submission.uid, offer, config_.limits, machine(), now_);
  }
  if (admission.limit) {
    admission.decision = {Verdict::capacity, 0, offer.work / (offer.deadline - now_), kUnbounded};
  } else if (offer.work == 0 && !clusters_.empty()) {
    admission.decision.speed = admission.decision.needed_speed = clusters_[0].kind().top_speed;
  } else {
    const bool process = submission.pid.has_value();
    placement = place(clusters_, offer, process, true);
    admission.decision = placement.quote.decision;
    if (admission.accepted()) return admission;
    const auto deadline =
        acceptable_deadline(clusters_, offer, process, placement, now_ + config_.limits.horizon);
    if (deadline) admission.acceptable_deadline = *deadline - now_;
  }
  return admission;
}

Admission Engine::quote(const Submission& submission) const {
  Placement placement;
  return judge(submission, offer_of(submission), placement);
}

Admission Engine::submit(const Submission& submission) {
  const Offer offer = offer_of(submission);
  Placement placement;
  Admission admission = judge(submission, offer, placement);
  JobRecord record{.id = admission.id = world_.journal->next_id(),
                   .uid = submission.uid,
                   .name = submission.name,
                   .submitted_at = now_ + wall_offset_,
                   .deadline_at = offer.deadline + wall_offset_,
                   .deadline = offer.deadline,
                   .wall_deadline = submission.wall_deadline,
                   .work = submission.work,
                   .value = submission.value,
                   .speed = admission.accepted() ? admission.decision.speed : admission.decision.needed_speed,
                   .kill_at_deadline = submission.kill_at_deadline};
  if (!admission.accepted()) {
    record.state = JobState::rejected;
    record.reason = admission.reason();
    record.ended_at = record.submitted_at;
    world_.journal->add(record);
    accounts_.ledger().lose(record.value);
    world_.observer->on_job(JobEvent::opened, record);
    return admission;
  }

  if (submission.pid) record.process = world_.processes->attach(record.id, *submission.pid, record.uid);
  try {
    world_.journal->add(record);
  } catch (...) {
    if (record.process) world_.processes->release(record.id, false);
    throw;
  }
  LiveJob& job = keep(std::move(record));
  job.kind = placement.kind;
  if (job.learning()) {
    clusters_[job.kind].admit_unpromised(job);
  } else {
    clusters_[job.kind].admit(job, placement.quote);
  }
  world_.observer->on_job(JobEvent::opened, job.record);
  act();
  return admission;
}

void Engine::attach(JobId id, pid_t pid, uid_t owner, bool kill_at_deadline) {
  LiveJob& job = jobs_.at(id);
  if (job.record.process) throw std::invalid_argument(fmt::format("job {} has a process already", id));
  job.record.process = world_.processes->attach(id, pid, owner);
  job.record.kill_at_deadline = kill_at_deadline;
  // The work is the process's, and none of that is done yet.
  job.record.work_done = 0;
  world_.journal->update(job.record);
  if (job.seated) world_.processes->place(id, machine().cores[job.last_core].cpus.front());
  clusters_[job.kind].hedge(job);
  act();
}

LiveJob& Engine::keep(JobRecord record) {
  LiveJob& job = jobs_[record.id];
  job.record = std::move(record);
  job.budget = job.record.work;
  job.density = job.owed() / std::max(job.record.deadline - now_, 1e-9);
  deadlines_.emplace(job.record.deadline, job.record.id);
  users_.add(job);
  return job;
}

void Engine::close(JobId id, JobState state, std::optional<int> exit_status) {
  LiveJob& job = jobs_.at(id);
  job.record.exit_status = exit_status;
  end(job, state);
  act();
}

void Engine::end(LiveJob& job, JobState state, std::string reason) {
  const JobId id = job.record.id;
  if (job.record.process) {
    measure(job, true);
    world_.processes->release(id, reason == "killed");
  }
  cores_.vacate(job);
  if (job.kind < clusters_.size()) clusters_[job.kind].remove(job);
  users_.remove(job);
  deadlines_.erase({job.record.deadline, id});
  unmeasured_.erase(id);
  unsaved_.erase(id);

  JobRecord record = std::move(job.record);
  jobs_.erase(id);
  record.state = state;
  record.reason = std::move(reason);
  record.ended_at = now_ + wall_offset_;
  record.deadline_at = record.deadline + wall_offset_;
  if (state == JobState::missed) accounts_.ledger().lose(record.value);
  world_.journal->update(record);
  world_.observer->on_job(JobEvent::closed, record);
}

}  // namespace pdgov
