#include "governor/engine/job_table.h"

#include <algorithm>
#include <limits>

namespace pdgov {

LiveJob& JobTable::add(const JobRecord& record, std::unique_ptr<Workload> workload, bool governed,
                       Seconds now) {
  LiveJob& job = jobs_.try_emplace(record.id, record, std::move(workload), governed, now).first->second;
  by_deadline_.emplace(job.terms().deadline, job.id());
  if (job.has_process()) with_process_[job.id()] = &job;
  users_.add(job, now);
  return job;
}

void JobTable::remove(const LiveJob& job) {
  const JobId id = job.id();
  users_.remove(job);
  by_deadline_.erase({job.terms().deadline, id});
  with_process_.erase(id);
  jobs_.erase(id);
}

void JobTable::attach(LiveJob& job, std::unique_ptr<Workload> workload, bool governed,
                      const Attachment& terms, Seconds now) {
  users_.remove(job);
  Account account = job.progress().account();
  account.work = Work();
  account.read_at = now;
  job.terms_.kill_at_deadline = terms.kill_at_deadline;
  job.terms_.width = terms.width;
  job.terms_.guaranteed = terms.guaranteed;
  job.terms_.boost = terms.boost;
  job.terms_.timing = terms.timing;
  job.hold(std::move(workload), governed, std::move(account));
  with_process_[job.id()] = &job;
  users_.add(job, now);
}

void JobTable::reschedule(LiveJob& job, Seconds deadline, double max_slowdown) {
  JobTerms& terms = job.terms_;
  by_deadline_.erase({terms.deadline, job.id()});
  terms.deadline_at += count(deadline - terms.deadline);
  terms.deadline = deadline;
  by_deadline_.emplace(deadline, job.id());
  terms.max_slowdown = std::min(*terms.max_slowdown, max_slowdown);
}

bool JobTable::follow_wall_clock(Seconds jump) {
  bool moved = false;
  for (auto& [id, job] : jobs_) {
    JobTerms& terms = job.terms_;
    if (!terms.wall_deadline) {
      terms.deadline_at += count(jump);
      continue;
    }
    by_deadline_.erase({terms.deadline, id});
    terms.deadline -= jump;
    by_deadline_.emplace(terms.deadline, id);
    moved = true;
  }
  return moved;
}

const LiveJob* JobTable::find(JobId id) const {
  const auto job = jobs_.find(id);
  return job == jobs_.end() ? nullptr : &job->second;
}

Seconds JobTable::first_deadline_after(Seconds time) const {
  const auto next = by_deadline_.upper_bound({time, std::numeric_limits<JobId>::max()});
  return next == by_deadline_.end() ? kNever : next->first;
}

}  // namespace pdgov
