#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "governor/cli/child.h"
#include "governor/cli/commands.h"
#include "governor/cli/requests.h"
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

/// Nothing if the command has not been started, and is to run ungoverned.
std::optional<Child::Ending> run_governed(const ClientOptions& client, const RunOptions& run) {
  Json request = job_request("submit", run.job);
  Child child(run.command);
  request["pid"] = child.pid();
  Json admission;
  try {
    admission = Connection(client.socket).request(request);
  } catch (const Failure& failure) {
    if (failure.status() != kNoDaemon || run.if_no_daemon != "run") throw;
    if (!run.quiet) say(fmt::format("running ungoverned: {}", failure.what()));
    return std::nullopt;
  }
  const auto decision = decode<DecisionReply>(admission);
  if (decision.accepted) {
    const bool width_is_assumed = decision.width > 1 && !run.job.width && !run.job.name;
    if (width_is_assumed && !run.quiet && !client.json) {
      say(fmt::format("this fits only if the command fills at least {} cores", *decision.width));
    }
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
