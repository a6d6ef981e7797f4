#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "config/text/text.h"
#include "governor/cli/commands.h"
#include "governor/cli/requests.h"
#include "governor/cli/terminal/table.h"
#include "governor/cli/views/wording.h"
#include "governor/simulate/report/report.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

/// Every page of a history as one reply, oldest job first.
Json fetch(const ClientOptions& client, const HistoryQuery& query, bool slices) {
  Json request = history_request(query);
  request["slices"] = slices;
  Connection daemon(client.socket);
  const std::size_t limit = query.limit.value_or(1'000'000'000);
  Json jobs = Json::array();
  Json page;
  do {
    request["limit"] = limit - jobs.size();
    page = daemon.request(request);
    std::ranges::move(page["jobs"], std::back_inserter(jobs));
    request["before"] = page["next"];
  } while (!page["next"].is_null() && jobs.size() < limit);
  std::reverse(jobs.begin(), jobs.end());
  page["jobs"] = std::move(jobs);
  page.erase("next");
  return page;
}

/// The job as it turned out: with the work that it really did if it ran to its end, or else its estimate.
Job as_job(const Json& job) {
  const double done = job["work_done"];
  const double estimate = job["work"].is_null() ? 0 : job["work"].get<double>();
  const bool whole = job["state"] == "finished" || job["state"] == "cancelled";
  return {job["id"], job["submitted_at"], job["deadline_at"], whole ? done : std::max(done, estimate),
          job["value"].is_null() ? kUnbounded : job["value"].get<double>()};
}

Json totals_of(const Json& jobs) {
  std::map<std::pair<std::string, std::string>, Json> groups;
  for (const Json& job : jobs) {
    Json& total = groups[{job["user"], job["name"]}];
    if (total.is_null()) {
      total = {{"user", job["user"]}, {"name", job["name"]}, {"jobs", 0},
               {"finished", 0},       {"missed", 0},         {"rejected", 0},
               {"cancelled", 0},      {"work_done", 0.0},    {"energy", 0.0}};
    }
    for (const std::string& key : {std::string("jobs"), job.value("state", "")})
      total[key] = total.value(key, 0) + 1;
    for (const char* key : {"work_done", "energy"}) total[key] = total.value(key, 0.0) + job.value(key, 0.0);
  }
  Json totals = Json::array();
  for (auto& [key, total] : groups) totals.push_back(std::move(total));
  return totals;
}

void print_csv(const Json& rows, const std::vector<std::string>& columns) {
  std::string text;
  for (const std::string& column : columns) text += column + (&column == &columns.back() ? "\n" : ",");
  for (const Json& row : rows) {
    for (const std::string& column : columns) {
      const Json cell = row.value(column, Json());
      text += cell.is_string() ? csv_cell(cell.get<std::string>()) : cell.is_null() ? "" : cell.dump();
      text += &column == &columns.back() ? '\n' : ',';
    }
  }
  fmt::print("{}", text);
}

/// The columns make it a job file too.
void print_jobs_csv(Json jobs) {
  for (Json& job : jobs) {
    const Job replayable = as_job(job);
    job["estimate"] = job["work"];
    job["release"] = replayable.release;
    job["deadline"] = replayable.deadline;
    job["work"] = std::max(replayable.work, 1e-6);
  }
  print_csv(jobs, {"id", "name", "user", "state", "release", "deadline", "work", "value", "reason",
                   "estimate", "work_done", "speed", "energy", "joules", "ended_at", "spare", "exit_status"});
}

void print_totals(const Json& totals) {
  Table table({"USER", "NAME", "JOBS", "FINISHED", "MISSED", "REJECTED", "CANCELLED", "WORK", "ENERGY",
               "OF FULL SPEED"});
  for (const Json& total : totals) {
    table.add({total["user"], total["name"], total["jobs"].dump(), total["finished"].dump(),
               total["missed"].dump(), total["rejected"].dump(), total["cancelled"].dump(),
               duration_cell(total, "work_done"), number_cell(total, "energy"),
               share_of_racing(total["energy"], total["work_done"])});
  }
  fmt::print("{}", table.render());
}

void print_jobs(const Json& jobs) {
  Table table({"ID", "NAME", "USER", "SUBMITTED", "STATE", "DONE", "WORK", "SPARE", "ENERGY"});
  for (const Json& job : jobs) {
    table.add({job["id"], job["name"], job["user"], format_time(job["submitted_at"]), state_of(job),
               duration_cell(job, "work_done"), duration_cell(job, "work"), duration_cell(job, "spare"),
               number_cell(job, "energy")});
  }
  fmt::print("{}", table.render());
}

void write_history_report(const Json& history, const std::filesystem::path& file) {
  std::vector<Job> jobs;
  Outcome outcome;
  Report report{.title = "pdgov history",
                .label = "recorded turns, modelled energy",
                .cores = std::max(1, history.value("cores", 1)),
                .alpha = history["alpha"],
                .unix_times = true,
                .schedules = {{history["policy"], &outcome}},
                .race_energy = 0};
  for (const Json& job : history["jobs"]) {
    for (const Json& slice : job["slices"]) {
      const Slice* last = &slice == &job["slices"].front() ? nullptr : &outcome.slices.back();
      if (last != nullptr && (slice["core"] != last->core || slice["start"] > last->end + 1e-4))
        ++outcome.preemptions;
      outcome.slices.push_back(
          {slice["core"], slice["dedicated"], jobs.size(), slice["start"], slice["end"], slice["speed"]});
      report.cores = std::max(report.cores, outcome.slices.back().core + 1);
    }
    jobs.push_back(as_job(job));
    report.names.push_back(job["name"]);
    report.states.push_back(state_of(job));
    const Verdict refusal = job.value("reason", "") == "value" ? Verdict::value : Verdict::capacity;
    const double speed = job["speed"].is_null() ? kUnbounded : job["speed"].get<double>();
    outcome.decisions.push_back({job["state"] == "rejected" ? refusal : Verdict::accepted, speed, speed});
    outcome.job_energy.push_back(job["energy"]);
    outcome.energy += outcome.job_energy.back();
    if ((job["state"] == "rejected" || job["state"] == "missed") && !job["value"].is_null())
      outcome.lost_value += jobs.back().value;
    *report.race_energy += job.value("work_done", 0.0);
  }
  report.jobs = jobs;
  write_report(report, file);
}

}  // namespace

int show_history(const ClientOptions& client, const HistoryOptions& history) {
  constexpr std::size_t kJobsOnScreen = 50;
  HistoryQuery query = history.query;
  const bool glance =
      !query.limit && !query.since && !client.json && !history.csv && !history.totals && !history.report;
  if (glance) query.limit = kJobsOnScreen;
  Json reply = fetch(client, query, history.report.has_value());
  if (history.report) write_history_report(reply, *history.report);
  reply["totals"] = totals_of(reply["jobs"]);
  if (client.json) {
    print_json(reply);
  } else if (history.csv && history.totals) {
    print_csv(reply["totals"],
              {"user", "name", "jobs", "finished", "missed", "rejected", "cancelled", "work_done", "energy"});
  } else if (history.csv) {
    print_jobs_csv(reply["jobs"]);
  } else if (reply["jobs"].empty()) {
    fmt::print("No ended jobs match.\n");
  } else if (history.totals || history.report) {
    print_totals(reply["totals"]);
  } else {
    print_jobs(reply["jobs"]);
    if (glance && reply["jobs"].size() == kJobsOnScreen)
      fmt::print("These are the last {}; --limit or --since shows more.\n", kJobsOnScreen);
  }
  return kSuccess;
}

int compare_history(const ClientOptions& client, const HistoryQuery& query, const CompareCommand& compare) {
  const Json history = fetch(client, query, false);
  RecordedJobs recorded{.model = {.cores = history["cores"], .alpha = history["alpha"], .max_speed = 1},
                        .policy = parse_policy(history.value("policy", ""))};
  for (const Json& entry : history["jobs"]) {
    const Job job = as_job(entry);
    if (job.work <= 0 || job.deadline <= job.release || entry.value("reason", "") == "limit") continue;
    recorded.jobs.push_back(job);
    recorded.names.push_back(entry["name"]);
  }
  if (recorded.jobs.empty()) throw Failure(kFailed, "the daemon's history has no matching job to replay");
  return run_compare(compare, std::move(recorded));
}

}  // namespace pdgov
