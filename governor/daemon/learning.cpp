#include "governor/daemon/learning.h"

#include <algorithm>

namespace pdgov {

// What earlier runs say of a job's phases holds only for a run of about their size, and yields to a caller
// who gives both the work and the width.
void fill_in_estimate(Submission& submission, const Request& request, SqliteJournal& journal) {
  constexpr double kAlikeSizes = 2;
  submission.work = Work(request.work.value_or(0));
  if (submission.name.empty() || (request.work && (request.width || !request.pid))) return;
  const std::optional<Estimate> learned = journal.estimate(submission.by.uid, submission.name);
  if (!learned) return;
  submission.work = Work(request.work.value_or(learned->work));
  const double scale = count(submission.work) / learned->work;
  if (learned->span == 0 || scale > kAlikeSizes || scale < 1 / kAlikeSizes) return;
  const Work span(scale * learned->span);
  if (request.pid) {
    submission.span = span;
    submission.learned_width = learned->width;
    return;
  }
  // With no process it holds the cores that a run would, for as long. So a quote tells what a run would get.
  submission.width = request.width.value_or(whole_cores(submission.work / span));
  submission.work =
      std::max(submission.work, std::min(*submission.width, whole_cores(submission.work / span)) * span);
}

void add_unseen_use(JobRecord& job, double cpu_seconds, double unix_now) {
  // An end that nobody saw is dated by the restart, so the use came before it, at some time unknown.
  const bool unobserved = job.reason == Reason::unobserved;
  const double elapsed = std::max(0.0, unix_now - (unobserved ? job.submitted_at : job.ended_at));
  // SMT siblings use CPU time faster than the cores can work.
  const double work = job.width > 1 ? std::min(cpu_seconds, job.width * elapsed) : cpu_seconds;
  const double span = unobserved && job.span_done > 0 ? work * job.span_done / job.work_done : work;
  job.cpu_seconds += cpu_seconds;
  job.work_done += work;
  job.span_done += std::min(span, elapsed);
  job.energy += work;
}

}  // namespace pdgov
