#include "governor/engine/live_job.h"

#include <utility>

namespace pdgov {

LiveJob::LiveJob(const JobRecord& record, std::unique_ptr<Workload> workload, bool governed, Seconds now)
    : terms_{.estimate = Work(record.work),
             .deadline = Seconds(record.deadline),
             .span = Work(record.span),
             .guaranteed = record.guaranteed,
             .width = record.width,
             .width_limit = record.width_limit,
             .id = record.id,
             .uid = record.uid,
             .name = record.name,
             .value = record.value,
             .wall_deadline = record.wall_deadline,
             .submitted_at = record.submitted_at,
             .deadline_at = record.deadline_at,
             .admitted_speed = Speed(record.speed),
             .kill_at_deadline = record.kill_at_deadline} {
  hold(std::move(workload), governed,
       {.work = Work(record.work_done),
        .span = Work(record.span_done),
        .energy = record.energy,
        .joules = record.joules,
        .cpu_time = Seconds(record.cpu_seconds),
        .read_at = now,
        .slices = record.slices});
}

void LiveJob::hold(std::unique_ptr<Workload> workload, bool governed, Account account) {
  workload_ = std::move(workload);
  process_ = workload_->process();
  terms_.cpus = workload_->allowed_cpus();
  const auto make_progress = !process_ ? planned_progress : governed ? measured_progress : modelled_progress;
  // With a span, the width is that of its widest phase, which need not be the first.
  progress_ = make_progress(std::move(account), Activity(terms_.span > Work() ? 1 : terms_.width));
}

// Both are as of the last reading, so that their ratio does not drift in between.
Work LiveJob::span_left() const {
  const Account& account = progress_->account();
  const Work span = terms_.span - account.span;
  const Work work = terms_.estimate - account.work;
  if (span <= Work() || work <= Work() || whole_cores(work / span) > terms_.width) return {};
  return std::min(span, work);
}

double LiveJob::parallelism() const {
  if (!process_) return terms_.width_limit.value_or(1);
  const Work span = span_left();
  const double cores = span > Work() ? (terms_.estimate - progress_->account().work) / span
                                     : progress_->activity().usual_cores();
  return std::min<double>(cores, terms_.width_limit.value_or(kMaxCores));
}

JobRecord LiveJob::record() const {
  const Account& account = progress_->account();
  return {.id = terms_.id,
          .uid = terms_.uid,
          .name = terms_.name,
          .state = cpus_.empty() ? JobState::planned : JobState::running,
          .submitted_at = terms_.submitted_at,
          .deadline_at = terms_.deadline_at,
          .deadline = count(terms_.deadline),
          .wall_deadline = terms_.wall_deadline,
          .work = count(terms_.estimate),
          .value = terms_.value,
          .speed = count(terms_.admitted_speed),
          .work_done = count(account.work),
          .energy = account.energy,
          .joules = account.joules,
          .width = std::max(terms_.width, progress_->activity().peak_width()),
          .width_limit = terms_.width_limit,
          .span = count(terms_.span),
          .span_done = count(account.span),
          .guaranteed = terms_.guaranteed,
          .process = process_,
          .kill_at_deadline = terms_.kill_at_deadline,
          .cpu_seconds = count(account.cpu_time),
          .slices = account.slices};
}

}  // namespace pdgov
