#include "governor/engine/live_job.h"

#include <utility>

namespace pdgov {

LiveJob::LiveJob(const JobRecord& record, std::unique_ptr<Workload> workload, bool governed)
    : terms_{.estimate = Work(record.work),
             .deadline = Seconds(record.deadline),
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
        .energy = record.energy,
        .joules = record.joules,
        .cpu_time = Seconds(record.cpu_seconds),
        .slices = record.slices});
}

void LiveJob::hold(std::unique_ptr<Workload> workload, bool governed, Account account) {
  workload_ = std::move(workload);
  process_ = workload_->process();
  const auto make_progress = !process_ ? planned_progress : governed ? measured_progress : modelled_progress;
  progress_ = make_progress(std::move(account));
}

JobRecord LiveJob::record() const {
  const Account& account = progress_->account();
  return {.id = terms_.id,
          .uid = terms_.uid,
          .name = terms_.name,
          .state = cpu_ ? JobState::running : JobState::planned,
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
          .process = process_,
          .kill_at_deadline = terms_.kill_at_deadline,
          .cpu_seconds = count(account.cpu_time),
          .slices = account.slices};
}

}  // namespace pdgov
