#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "config/text/text.h"
#include "governor/cli/commands.h"
#include "governor/cli/requests.h"
#include "governor/cli/views/history_views.h"
#include "governor/protocol/codec.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

/// Every page of a history as one reply, oldest job first.
Json fetch(const ClientOptions& client, const HistoryQuery& query, bool slices) {
  Json request = history_request(query);
  request["slices"] = slices;
  Connection daemon = client.connect();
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

Json totals_json(const std::vector<HistoryTotal>& totals) {
  Json rows = Json::array();
  for (const HistoryTotal& total : totals) {
    rows.push_back({{"user", total.user},
                    {"name", total.name},
                    {"jobs", total.jobs},
                    {"finished", total.finished},
                    {"missed", total.missed},
                    {"rejected", total.rejected},
                    {"cancelled", total.cancelled},
                    {"work_done", total.work_done},
                    {"energy", total.energy},
                    {"chip_energy", total.chip.used},
                    {"usual_chip_energy", total.chip.usual}});
  }
  return rows;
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
void print_jobs_csv(Json rows, const std::vector<JobReply>& jobs) {
  constexpr double kLeastWork = 1e-6;  // A job file has no job without work.
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const Job replayable = as_it_turned_out(jobs[i]);
    rows[i]["estimate"] = rows[i]["work"];
    rows[i]["release"] = replayable.release;
    rows[i]["deadline"] = replayable.deadline;
    rows[i]["work"] = std::max(replayable.work, kLeastWork);
  }
  print_csv(rows, {"id", "name", "user", "state", "release", "deadline", "work", "value", "reason",
                   "estimate", "work_done", "speed", "energy", "joules", "ended_at", "spare", "exit_status",
                   "width", "slurm_job"});
}

}  // namespace

int show_history(const ClientOptions& client, const HistoryOptions& options) {
  constexpr std::size_t kJobsOnScreen = 50;
  HistoryQuery query = options.query;
  const bool glance =
      !query.limit && !query.since && !client.json && !options.csv && !options.totals && !options.report;
  if (glance) query.limit = kJobsOnScreen;
  Json reply = fetch(client, query, options.report.has_value());
  const auto history = decode<HistoryReply>(reply);
  if (options.report) write_history_report(history, *options.report);
  const std::vector<HistoryTotal> totals = totals_of(history.jobs);
  if (client.json) {
    reply["totals"] = totals_json(totals);
    print_json(reply);
  } else if (options.csv && options.totals) {
    print_csv(totals_json(totals),
              {"user", "name", "jobs", "finished", "missed", "rejected", "cancelled", "work_done", "energy"});
  } else if (options.csv) {
    print_jobs_csv(std::move(reply["jobs"]), history.jobs);
  } else if (history.jobs.empty()) {
    fmt::print("No ended jobs match.\n");
  } else if (options.totals || options.report) {
    fmt::print("{}", totals_table(totals));
  } else {
    fmt::print("{}", ended_jobs_table(history.jobs));
    if (glance && history.jobs.size() == kJobsOnScreen)
      fmt::print("These are the last {}; --limit or --since shows more.\n", kJobsOnScreen);
  }
  return kSuccess;
}

int compare_history(const ClientOptions& client, const HistoryQuery& query, const CompareCommand& compare) {
  const auto history = decode<HistoryReply>(fetch(client, query, false));
  RecordedJobs recorded{.model = {history.cores, history.alpha, history.delta, 1},
                        .policy = parse_policy(history.policy)};
  for (const JobReply& entry : history.jobs) {
    const Job job = as_it_turned_out(entry);
    if (job.work <= 0 || job.deadline <= job.release || entry.reason == Reason::limit) continue;
    recorded.jobs.push_back(job);
    recorded.names.push_back(entry.name);
  }
  if (recorded.jobs.empty()) throw Failure(kFailed, "the daemon's history has no matching job to replay");
  return run_compare(compare, std::move(recorded));
}

}  // namespace pdgov
