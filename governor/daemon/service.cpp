#include "governor/daemon/service.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "governor/daemon/replies.h"
#include "governor/process/proc.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

constexpr std::size_t kMostStatusJobs = 20000;
constexpr std::size_t kMostPlanEntries = 1000;
constexpr std::size_t kMostHistoryJobs = 1000;

std::size_t capped(const std::optional<std::size_t>& limit, std::size_t most) {
  return std::min(limit.value_or(most), most);
}

void require_our_pids(const Peer& peer) {
  if (!shares_our_pids(peer.pid))
    throw std::invalid_argument("pid cannot be given from another pid namespace");
}

}  // namespace

Response Service::respond(const Peer& peer, std::string_view line) {
  try {
    return carry_out(peer, parse_request(line));
  } catch (const RequestError& error) {
    return {failure_line(error.code(), error.what())};
  } catch (const std::invalid_argument& error) {
    return {failure_line("invalid_request", error.what())};
  } catch (const Failure& error) {
    return {failure_line(error.status() == kNotPermitted ? "not_permitted" : "failed", error.what())};
  } catch (const std::runtime_error& error) {
    return {failure_line("failed", error.what())};
  }
}

Response Service::carry_out(const Peer& peer, const Request& request) {
  if (request.op != Op::ping) engine_.wake();
  switch (request.op) {
    case Op::ping:
      return {ping_line(statistics_)};
    case Op::submit:
    case Op::quote:
      return {admit(peer, request)};
    case Op::status:
      return {status_line(engine_, statistics_, peer, capped(request.limit, kMostStatusJobs))};
    case Op::plan:
      return {plan_line(engine_, peer, capped(request.limit, kMostPlanEntries))};
    case Op::history:
      return {history(peer, request)};
    case Op::attach:
      require_our_pids(peer);
      engine_.attach(own_live_job(peer, *request.id).id, *request.pid, peer.uid, request.kill_at_deadline);
      break;
    case Op::cancel:
      engine_.close(own_live_job(peer, *request.id).id, JobState::cancelled);
      break;
    case Op::done:
      finish(own_job(peer, *request.id), request);
      break;
    case Op::job:
    case Op::watch:
      break;
  }
  return {request.id ? job_line(engine_, own_job(peer, *request.id), statistics_) : ok_line(),
          request.op == Op::watch, request.id};
}

std::string Service::admit(const Peer& peer, const Request& request) {
  Submission submission{.uid = peer.uid,
                        .privileged = peer.privileged,
                        .name = request.name.value_or(""),
                        .deadline = request.deadline ? *request.deadline : *request.deadline_at,
                        .wall_deadline = !request.deadline,
                        .value = request.value.value_or(kUnbounded),
                        .pid = request.pid,
                        .kill_at_deadline = request.kill_at_deadline};
  if (request.pid) require_our_pids(peer);
  if (request.value_joules) {
    const std::optional<double> unit = engine_.machine().joules_per_unit();
    if (!unit) throw std::invalid_argument("a value in joules needs a power table in the daemon's config");
    submission.value = *request.value_joules / *unit;
  }
  submission.work =
      request.work ? *request.work : journal_.estimate_work(peer.uid, submission.name).value_or(0);
  if (submission.work == 0 && !request.pid) {
    throw std::invalid_argument(
        "work is missing, and you have run no command of this name to estimate it from");
  }
  const bool estimated = !request.work && submission.work > 0;
  if (request.op == Op::quote) return admission_line(submission, engine_.quote(submission), false, estimated);

  const auto start = std::chrono::steady_clock::now();
  const Admission admission = engine_.submit(submission);
  statistics_.count_decision(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  return admission_line(submission, admission, true, estimated);
}

JobRecord Service::own_job(const Peer& peer, JobId id) {
  const auto live = engine_.jobs().find(id);
  std::optional<JobRecord> job = live == engine_.jobs().end() ? journal_.find(id) : live->second.record;
  if (!job)
    throw RequestError("not_found", "no job has that id; `pdgov status` and `pdgov history` list them");
  if (!peer.may_see(*job)) throw Failure(kNotPermitted, fmt::format("job {} belongs to another user", id));
  return std::move(*job);
}

JobRecord Service::own_live_job(const Peer& peer, JobId id) {
  JobRecord job = own_job(peer, id);
  if (!is_live(job.state))
    throw RequestError("ended", fmt::format("job {} has ended already: {}", id, name_of(job.state)));
  return job;
}

// The daemon often sees a process end before its client says so, and lets go of one that is late. The client
// knows what it does not: the exit status, and the CPU time used since, ungoverned and so at about speed 1.
void Service::finish(JobRecord job, const Request& request) {
  if (is_live(job.state)) {
    engine_.close(job.id, JobState::finished, request.exit_status);
  } else if (job.process && !job.exit_status && request.exit_status) {
    job.exit_status = request.exit_status;
    if (!job.reason.empty() || job.state != JobState::finished) {
      const double unseen = std::max(0.0, request.cpu_seconds.value_or(0) - job.cpu_seconds);
      job.cpu_seconds += unseen;
      job.work_done += unseen;
      job.energy += unseen;
    }
    journal_.update(job);
  }
}

std::string Service::history(const Peer& peer, const Request& request) {
  if (!peer.privileged && request.uid.value_or(peer.uid) != peer.uid) {
    throw Failure(kNotPermitted, "only root may see another user's history");
  }
  const HistoryFilter filter{peer.privileged ? request.uid : peer.uid,
                             request.name,
                             request.state,
                             request.since,
                             request.until,
                             request.before,
                             std::max<std::size_t>(1, capped(request.limit, kMostHistoryJobs))};
  return history_line(engine_, journal_.history(filter), request.slices);
}

}  // namespace pdgov
