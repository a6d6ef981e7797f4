#include "governor/daemon/announcer.h"

#include <fmt/core.h>

#include "config/text/text.h"
#include "governor/daemon/replies.h"
#include "governor/util/log.h"

namespace pdgov {
namespace {

std::string story(JobEvent event, const JobRecord& job) {
  if (job.state == JobState::rejected) return fmt::format("rejected for {}", job.reason);
  if (event == JobEvent::opened) return fmt::format("accepted at speed {}", format_number(job.speed));
  if (event == JobEvent::overrun) return "has used up its estimate, and gets what room there is";
  if (event == JobEvent::at_risk) return "is at risk of missing its deadline";
  if (job.reason == "given_up")
    return "given up: the machine has no room for every job, and this one is worth least";
  if (job.reason == "reboot") return "missed: the machine was restarted";
  if (job.reason == "killed") return "missed its deadline, and is killed as it asked";
  return fmt::format("{}{}: work {}, energy {}", name_of(job.state),
                     job.reason == "unobserved" ? " while the daemon was down" : "",
                     format_duration(job.work_done), format_number(job.energy));
}

}  // namespace

void Announcer::on_job(JobEvent event, const JobRecord& job) {
  server_.broadcast(&job, [&] { return job_event_line(event, job, unix_time()); });
  if (event == JobEvent::paused) ++statistics_.preemptions;
  if (event == JobEvent::paused || event == JobEvent::running) return;
  if (event == JobEvent::opened)
    ++(job.state == JobState::rejected ? statistics_.rejected[job.reason] : statistics_.accepted);
  if (event == JobEvent::closed) ++statistics_.closed[std::string(name_of(job.state))];

  const bool trouble = event == JobEvent::at_risk || job.state == JobState::missed;
  const std::string name = printable(job.name);
  log(trouble ? Severity::warning : Severity::info,
      fmt::format("job {}{} {}", job.id, name.empty() ? "" : " (" + name + ")", story(event, job)),
      {{"PDGOV_JOB", std::to_string(job.id)},
       {"PDGOV_EVENT", std::string(event_name(event, job))},
       {"PDGOV_NAME", name},
       {"PDGOV_UID", std::to_string(job.uid)}});
}

void Announcer::on_frequency(std::size_t clock, const std::optional<Step>& step) {
  server_.broadcast(nullptr, [&] {
    return frequency_event_line(cpus_of_clock(frequencies_->machine(), clock), step, unix_time());
  });
}

void Announcer::on_notice(const std::string& message) {
  log(Severity::warning, message);
  server_.broadcast(nullptr, [&] { return notice_event_line(message, unix_time()); });
}

}  // namespace pdgov
