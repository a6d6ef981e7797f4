#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "governor/cli/client_age.h"
#include "governor/cli/connection.h"
#include "governor/cli/simulate.h"

// The commands that talk to the daemon. Each member is the flag of that name, as it was typed.
// Each function returns the exit status.
namespace pdgov {

struct ClientOptions {
  std::optional<std::filesystem::path> socket;
  bool json = false;
  ClientAge age;
  std::chrono::milliseconds patience = kUsualPatience;

  Connection connect() const { return Connection(socket, patience); }
};

struct JobOptions {
  std::string deadline;
  std::optional<std::string> work;
  std::optional<std::string> takes;
  std::optional<std::string> width;
  std::optional<std::string> value;
  std::optional<std::string> name;
  std::optional<int> pid;
  bool kill_at_deadline = false;
};

struct RunOptions {
  JobOptions job;
  std::optional<std::string> if_rejected;
  std::string if_no_daemon = "fail";
  bool quiet = false;
  std::vector<std::string> command;
};

struct HistoryQuery {
  std::optional<std::string> user;
  std::optional<std::string> name;
  std::optional<std::string> state;
  std::optional<std::string> since;
  std::optional<std::string> until;
  std::optional<std::size_t> limit;
};

struct HistoryOptions {
  HistoryQuery query;
  bool totals = false;
  bool csv = false;
  std::optional<std::filesystem::path> report;
};

int ping(const ClientOptions& client);
/// `op` is `submit` or `quote`.
int offer_job(const ClientOptions& client, const std::string& op, const JobOptions& job);
/// `op` is `job`, `cancel` or `done`. Only the last takes an exit status.
int act_on_job(const ClientOptions& client, const std::string& op, const std::string& id,
               std::optional<int> exit_status = {});
int attach_process(const ClientOptions& client, const std::string& id, int pid, bool kill_at_deadline);
int wait_for_job(const ClientOptions& client, const std::string& id);
int watch_events(const ClientOptions& client, const std::optional<std::string>& id);
int show_status(const ClientOptions& client);
int show_plan(const ClientOptions& client);
int show_top(const ClientOptions& client, double interval, bool once);
int show_metrics(const ClientOptions& client);

int run_command(const ClientOptions& client, const RunOptions& run);

int show_history(const ClientOptions& client, const HistoryOptions& options);
int show_learned(const ClientOptions& client, const HistoryQuery& query);
/// Every name, if the query has none.
int forget_runs(const ClientOptions& client, const HistoryQuery& query);
int compare_history(const ClientOptions& client, const HistoryQuery& query, const CompareCommand& compare);

}  // namespace pdgov
