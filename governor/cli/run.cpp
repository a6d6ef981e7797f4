#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "governor/cli/child.h"
#include "governor/cli/command_name.h"
#include "governor/cli/commands.h"
#include "governor/cli/requests.h"
#include "governor/cli/views/receipt.h"
#include "governor/cli/views/wording.h"
#include "governor/protocol/codec.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

/// Standard output is the command's own.
void say(const std::string& message) {
  std::fputs(fmt::format("pdgov: {}\n", message).c_str(), stderr);
}

/// Once the command has started, trouble with the daemon changes nothing for it. Each request has a
/// connection of its own, since the daemon may have been restarted.
std::optional<Json> try_request(const ClientOptions& client, const Json& request, std::string& trouble) {
  try {
    return Connection(client.socket).request(request);
  } catch (const Failure& failure) {
    trouble = failure.what();
    return std::nullopt;
  }
}

Child::Ending supervise(const ClientOptions& client, const RunOptions& run, Child& child,
                        const std::string& id) {
  std::string trouble;
  // A paused process cannot handle a signal, and one that is winding up should not wait for its turn.
  const Child::Ending ending =
      child.run([&] { try_request(client, {{"op", "cancel"}, {"id", id}}, trouble); });
  const std::optional<Json> job = try_request(
      client,
      {{"op", "done"}, {"id", id}, {"exit_status", ending.status}, {"cpu_seconds", ending.cpu_seconds}},
      trouble);
  std::signal(SIGPIPE, SIG_IGN);
  if (job && client.json) {
    print_json(*job);
  } else if (!run.quiet) {
    say(job ? receipt(decode<JobReply>(*job)) : fmt::format("no receipt for job {}: {}", id, trouble));
  }
  return ending;
}

/// Someone who gave only a deadline has asked for nothing that could be refused. And a command that is run
/// whatever the answer may as well be watched, so that its estimate stays true.
bool is_best_effort(const RunOptions& run) {
  const JobOptions& job = run.job;
  return !job.work && !job.takes && !job.value && (run.if_rejected ? run.if_rejected == "run" : !job.name);
}

Json submit_request(const RunOptions& run) {
  JobOptions job = run.job;
  std::error_code gone;
  if (job.name.value_or("").empty()) job.name = name_for(run.command, std::filesystem::current_path(gone));
  return job_request("submit", job);
}

Json ask_admission(const ClientOptions& client, const RunOptions& run, const Json& request) {
  if (!is_best_effort(run)) return send_job(client, request);
  Json with_fallback = request;
  with_fallback["best_effort"] = true;
  try {
    return send_job(client, with_fallback);
  } catch (const Failure& failure) {
    // A 0.1.0 daemon does not know that field.
    if (failure.status() != kBadInput) throw;
    return send_job(client, request);
  }
}

/// Nothing if the command has not been started, and is to run ungoverned.
std::optional<Child::Ending> run_governed(const ClientOptions& client, const RunOptions& run) {
  Json request = submit_request(run);
  Child child(run.command);
  request["pid"] = child.pid();
  Json admission;
  try {
    admission = ask_admission(client, run, request);
  } catch (const Failure& failure) {
    if (failure.status() != kNoDaemon || run.if_no_daemon != "run") throw;
    if (!run.quiet) say(fmt::format("running ungoverned: {}", failure.what()));
    return std::nullopt;
  }
  const auto decision = decode<DecisionReply>(admission);
  if (decision.accepted) {
    const bool width_is_assumed = decision.width > 1 && run.job.work && !run.job.width && !run.job.name;
    if (width_is_assumed && !run.quiet && !client.json) {
      say(fmt::format("this fits only if the command fills at least {} cores", *decision.width));
    }
    if (decision.given_back == Handback::no_room && !run.quiet && !client.json)
      say("by its earlier runs there is no room to promise this deadline; it runs at full speed");
    return supervise(client, run, child, decision.id.value_or(""));
  }
  if (run.if_rejected != "run") {
    if (client.json) print_json(admission);
    throw Failure(kRejected, explain_rejection(decision));
  }
  if (!run.quiet) say("running ungoverned: " + explain_rejection(decision));
  return std::nullopt;
}

}  // namespace

int run_command(const ClientOptions& client, const RunOptions& run) {
  if (const std::optional<Child::Ending> ending = run_governed(client, run)) return exit_like(*ending);
  become(run.command);
}

}  // namespace pdgov
