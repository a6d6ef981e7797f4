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
             .boost = record.boost,
             .timing = record.expected,
             .id = record.id,
             .uid = record.uid,
             .name = record.name,
             .labels = record.labels,
             .value = record.value,
             .wall_deadline = record.wall_deadline,
             .submitted_at = record.submitted_at,
             .deadline_at = record.deadline_at,
             .admitted_speed = Speed(record.speed),
             .power_model = record.power_model,
             .max_slowdown = record.max_slowdown,
             .kill_at_deadline = record.kill_at_deadline},
      standing_{.handback = record.handback} {
  // What it did since the last checkpoint is taken to have gone at its mean speed.
  const double mean_speed = record.cpu_seconds > 0 ? record.work_done / record.cpu_seconds : record.speed;
  hold(std::move(workload), governed,
       {.work = Work(record.work_done),
        .span = Work(record.span_done),
        .energy = record.energy,
        .joules = record.joules,
        .chip = record.chip,
        .cpu_time = Seconds(record.cpu_seconds),
        .usual_time = Seconds(record.usual_time_done),
        .waited = Seconds(record.waited),
        .read_at = now,
        .last_speed = Speed(mean_speed),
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

Work LiveJob::estimate_left() const {
  if (has_known_work()) return std::max(Work(), estimate() - done());
  const Account& account = progress_->account();
  const Seconds time = Seconds(terms_.timing.takes) - account.usual_time;
  const Work when_read = parallelism() * Speed(terms_.timing.speed) * time;
  return std::max(Work(), when_read - (progress_->done() - account.work)) / terms_.boost;
}

bool LiveJob::has_overrun() const {
  if (is_timed()) return progress_->account().usual_time > Seconds(terms_.timing.takes);
  return !is_first_run() && estimate_left() == Work();
}

// Both are as of the last reading, so that their ratio does not drift in between.
Work LiveJob::span_left() const {
  const Account& account = progress_->account();
  const Work span = terms_.span - account.span;
  const Work work = terms_.estimate - account.work;
  if (span <= Work() || work <= Work() || whole_cores(work / span) > terms_.width) return {};
  return std::min(span, work) / terms_.boost;
}

double LiveJob::parallelism() const {
  if (!process_) return terms_.width_limit.value_or(1);
  const Work span = span_left();
  const double cores = span > Work() ? (terms_.estimate - progress_->account().work) / (terms_.boost * span)
                                     : progress_->activity().usual_cores();
  return std::min<double>(cores, terms_.width_limit.value_or(kMaxCores));
}

JobRecord LiveJob::record() const {
  const Account& account = progress_->account();
  return {.id = terms_.id,
          .uid = terms_.uid,
          .name = terms_.name,
          .labels = terms_.labels,
          .state = running_ ? JobState::running : JobState::planned,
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
          .chip = account.chip,
          .power_model = terms_.power_model,
          .width = std::max(terms_.width, progress_->activity().peak_width()),
          .width_limit = terms_.width_limit,
          .span = count(terms_.span),
          .span_done = count(account.span),
          .guaranteed = terms_.guaranteed,
          .expected = terms_.timing,
          .boost = terms_.boost,
          .usual_time_done = count(account.usual_time),
          .waited = count(account.waited),
          .handback = standing_.handback,
          .process = process_,
          .max_slowdown = terms_.max_slowdown,
          .kill_at_deadline = terms_.kill_at_deadline,
          .cpu_seconds = count(account.cpu_time),
          .slices = account.slices};
}

}  // namespace pdgov
