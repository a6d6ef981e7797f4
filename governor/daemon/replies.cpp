#include "governor/daemon/replies.h"

#include <array>
#include <nlohmann/json.hpp>
#include <set>

#include "governor/engine/preview.h"
#include "governor/util/unix_socket.h"
#include "governor/util/users.h"

namespace pdgov {
namespace {

// It writes a number that is not finite as null.
using Json = nlohmann::ordered_json;

Json success(std::size_t fields = 8) {
  Json reply = Json::object();
  reply.get_ref<Json::object_t&>().reserve(fields);
  reply["ok"] = true;
  return reply;
}

std::string line_of(const Json& reply) {
  return reply.dump(-1, ' ', false, Json::error_handler_t::replace) + '\n';
}

template <typename Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

Json khz_json(Khz khz) {
  return count(khz) == 0 ? Json() : Json(count(khz));
}

const char* mode_of(const Statistics& statistics) {
  return statistics.dry_run ? "dry-run" : "live";
}

void describe(Json& into, const JobRecord& job) {
  into["id"] = std::to_string(job.id);
  into["name"] = job.name;
  into["user"] = user_name(job.uid);
  into["uid"] = job.uid;
  into["state"] = name_of(job.state);
  if (!job.reason.empty()) into["reason"] = job.reason;
  into["work"] = job.work > 0 ? Json(job.work) : Json();
  into["value"] = job.value;
  into["speed"] = job.speed;
  into["work_done"] = job.work_done;
  into["energy"] = job.energy;
  if (job.joules > 0) into["joules"] = job.joules;
  into["submitted_at"] = job.submitted_at;
  into["deadline_at"] = job.deadline_at;
  if (job.process) {
    into["pid"] = job.process->pid;
    into["cpu_seconds"] = job.cpu_seconds;
    into["exit_status"] = or_null(job.exit_status);
  }
  if (is_live(job.state)) return;
  into["ended_at"] = job.ended_at;
  if (job.state != JobState::rejected) into["spare"] = job.deadline_at - job.ended_at;
}

void describe(Json& into, const Engine& engine, const LiveJob& job) {
  describe(into, job.record);
  into["work_done"] = job.done();
  into["deadline"] = job.record.deadline - engine.now();
  into["spare"] = engine.spare_time(job);
  into["at_risk"] = engine.at_risk(job);
}

Json slices_json(const std::vector<Slice>& slices) {
  Json list = Json::array();
  for (const Slice& slice : slices) {
    Json& entry = list.emplace_back();
    entry["core"] = slice.core;
    entry["job"] = std::to_string(slice.job);
    entry["start"] = slice.start;
    entry["end"] = slice.end;
    entry["speed"] = slice.speed;
    entry["dedicated"] = slice.dedicated;
  }
  return list;
}

Json cores_json(const Engine& engine) {
  Json list = Json::array();
  for (std::size_t core = 0; core < engine.machine().cores.size(); ++core) {
    const LiveJob* job = engine.cores().seats()[core].job;
    const Step step = engine.cores().step_of(core).value_or(Step{});
    Json& entry = list.emplace_back();
    entry["cpus"] = engine.machine().cores[core].cpus;
    entry["speed"] = job == nullptr ? 0 : step.speed;
    entry["khz"] = khz_json(step.khz);
    entry["observed_khz"] = khz_json(engine.observe(core).value_or(Khz{}));
    entry["top_khz"] = khz_json(engine.machine().cores[core].top_khz);
    entry["job"] = job == nullptr ? Json() : Json(std::to_string(job->record.id));
    entry["energy"] = engine.accounts().ledger().energy_of(core);
  }
  return list;
}

void add_counters(Json& reply, const Statistics& statistics) {
  Json& counters = reply["counters"] = statistics.closed;
  counters["accepted"] = statistics.accepted;
  counters["preemptions"] = statistics.preemptions;
  counters["rejected"] = statistics.rejected;
  Json& decisions = reply["decision_seconds"];
  decisions["count"] = statistics.decisions;
  decisions["sum"] = statistics.decision_seconds;
  for (std::size_t i = 0; i < Statistics::kDecisionBounds.size(); ++i) {
    Json& bucket = decisions["buckets"].emplace_back();
    bucket["le"] = Statistics::kDecisionBounds.at(i);
    bucket["count"] = statistics.decisions_within.at(i);
  }
}

Json event(std::string_view name, double unix_time) {
  Json line = success(24);
  line["event"] = name;
  line["time"] = unix_time;
  return line;
}

}  // namespace

std::string failure_line(const char* code, const std::string& message) {
  Json reply;
  reply["ok"] = false;
  reply["error"] = code;
  reply["message"] = message;
  return line_of(reply);
}

std::string ok_line() {
  return line_of(success());
}

std::string ping_line(const Statistics& statistics) {
  Json reply = success();
  reply["version"] = PDGOV_VERSION;
  reply["protocol"] = kProtocol;
  reply["mode"] = mode_of(statistics);
  return line_of(reply);
}

std::string admission_line(const Submission& submission, const Admission& admission, bool with_id,
                           bool estimated) {
  Json reply = success();
  if (with_id) reply["id"] = std::to_string(admission.id);
  reply["accepted"] = admission.accepted();
  reply["speed"] = admission.accepted() ? admission.decision.speed : admission.decision.needed_speed;
  reply["work"] = submission.work > 0 ? Json(submission.work) : Json();
  if (estimated) reply["estimated"] = true;
  reply["min_value"] =
      admission.decision.verdict == Verdict::capacity ? Json() : Json(admission.decision.min_value);
  if (!admission.accepted()) {
    reply["reason"] = admission.reason();
    reply["min_deadline"] = or_null(admission.acceptable_deadline);
    if (admission.limit) reply["message"] = *admission.limit;
  }
  return line_of(reply);
}

std::string job_line(const Engine& engine, const JobRecord& job, const Statistics& statistics) {
  Json reply = success(24);
  if (const auto live = engine.jobs().find(job.id); live != engine.jobs().end()) {
    describe(reply, engine, live->second);
  } else {
    describe(reply, job);
  }
  reply["mode"] = mode_of(statistics);
  return line_of(reply);
}

std::string status_line(const Engine& engine, const Statistics& statistics, const Peer& peer,
                        std::size_t limit) {
  Json reply = success(24);
  reply["version"] = PDGOV_VERSION;
  reply["mode"] = mode_of(statistics);
  reply["policy"] = name_of(engine.config().policy);
  reply["alpha"] = engine.config().alpha;
  reply["driver"] = engine.machine().driver;
  reply["method"] = method_name(engine.machine().method);
  reply["placement"] = statistics.placement;
  reply["uptime"] = engine.now() - statistics.started_at;
  reply["energy"] = engine.accounts().ledger().energy();
  reply["race_energy"] = engine.accounts().work();
  reply["lost_value"] = engine.accounts().ledger().lost_value();
  reply["joules"] = engine.machine().joules_per_unit() ? Json(engine.accounts().joules()) : Json();
  reply["measured_joules"] = or_null(statistics.measured_joules);
  reply["live_jobs"] = engine.jobs().size();
  Json& jobs = reply["jobs"] = Json::array();
  for (const auto& [deadline, id] : engine.deadlines()) {
    if (jobs.size() == limit) break;
    const LiveJob& job = engine.jobs().at(id);
    if (peer.may_see(job.record)) describe(jobs.emplace_back(), engine, job);
  }
  reply["cores"] = cores_json(engine);
  add_counters(reply, statistics);
  return line_of(reply);
}

std::string plan_line(const Engine& engine, const Peer& peer, std::size_t limit) {
  const Preview coming = preview(engine, limit);
  Json reply = success();
  reply["cores"] = engine.machine().cores.size();
  reply["truncated"] = coming.truncated;
  Json& intervals = reply["intervals"] = Json::array();
  for (const Preview::Speeds& interval : coming.intervals) {
    Json& entry = intervals.emplace_back();
    entry["start"] = interval.start;
    entry["end"] = interval.end;
    entry["speeds"] = interval.speeds;
  }
  reply["slices"] = slices_json(coming.slices);
  Json& jobs = reply["jobs"] = Json::array();
  std::set<JobId> ids;
  for (const Slice& slice : coming.slices) ids.insert(slice.job);
  for (const JobId id : ids) {
    const JobRecord& job = engine.jobs().at(id).record;
    if (!peer.may_see(job)) continue;
    Json& entry = jobs.emplace_back();
    entry["id"] = std::to_string(id);
    entry["name"] = job.name;
    entry["deadline"] = job.deadline - engine.now();
  }
  return line_of(reply);
}

std::string history_line(const Engine& engine, const HistoryPage& page, bool slices) {
  Json reply = success();
  reply["cores"] = engine.machine().cores.size();
  reply["alpha"] = engine.config().alpha;
  reply["policy"] = name_of(engine.config().policy);
  Json& jobs = reply["jobs"] = Json::array();
  for (const JobRecord& job : page.jobs) {
    describe(jobs.emplace_back(), job);
    if (slices) jobs.back()["slices"] = slices_json(job.slices);
  }
  reply["next"] = page.next ? Json(std::to_string(*page.next)) : Json();
  return line_of(reply);
}

std::string_view event_name(JobEvent event, const JobRecord& job) {
  constexpr std::array<std::string_view, 5> kNames{"accepted", "running", "paused", "overrun", "at_risk"};
  return is_live(job.state) ? kNames.at(static_cast<std::size_t>(event)) : name_of(job.state);
}

std::string job_event_line(JobEvent kind, const JobRecord& job, double unix_time) {
  Json line = event(event_name(kind, job), unix_time);
  describe(line, job);
  return line_of(line);
}

std::string frequency_event_line(const std::vector<int>& cpus, const std::optional<Step>& step,
                                 double unix_time) {
  Json line = event("frequency", unix_time);
  line["cpus"] = cpus;
  line["speed"] = step ? Json(step->speed) : Json();
  line["khz"] = khz_json(step.value_or(Step{}).khz);
  return line_of(line);
}

std::string notice_event_line(const std::string& message, double unix_time) {
  Json line = event("notice", unix_time);
  line["message"] = message;
  return line_of(line);
}

}  // namespace pdgov
