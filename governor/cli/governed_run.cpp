#include "governor/cli/governed_run.h"

#include <fmt/format.h>

#include "governor/cli/command_name.h"
#include "governor/cli/requests.h"
#include "governor/cli/views/receipt.h"
#include "governor/protocol/codec.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

/// Someone who gave only a deadline has asked for nothing that could be refused. And a command that is run
/// whatever the answer may as well be watched, so that its estimate stays true.
bool is_best_effort(const RunOptions& run) {
  const JobOptions& job = run.job;
  return !job.work && !job.takes && !job.value && (run.if_rejected ? run.if_rejected == "run" : !job.name);
}

}  // namespace

void tell_user(const std::string& message) {
  std::fputs(fmt::format("pdgov: {}\n", message).c_str(), stderr);
}

Attempt try_request(const ClientOptions& client, const Json& request) {
  try {
    return {.reply = std::optional<Json>(client.connect().request(request))};
  } catch (const Failure& failure) {
    return {.trouble = failure.what()};
  }
}

std::string closing_receipt(const ClientOptions& client, const Json& request) {
  Attempt job = try_request(client, request);
  if (!job.reply && request["op"] == "cancel")
    job = try_request(client, {{"op", "job"}, {"id", request["id"]}});
  return job.reply ? receipt(decode<JobReply>(*job.reply))
                   : fmt::format("no receipt for job {}: {}", request["id"].get<std::string>(), job.trouble);
}

Json submit_request(const RunOptions& run) {
  JobOptions job = run.job;
  std::error_code gone;
  if (job.name.value_or("").empty()) job.name = name_for(run.command, std::filesystem::current_path(gone));
  return job_request("submit", job);
}

Json ask_admission(const ClientOptions& client, const RunOptions& run, const Child& child) {
  Json request = submit_request(run);
  request["pid"] = child.pid();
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

Supervision supervise(const ClientOptions& client, Child& child, const std::string& id) {
  // A paused process cannot handle a signal, and one that is winding up should not wait for its turn.
  const Child::Ending ending = child.run([&] { try_request(client, {{"op", "cancel"}, {"id", id}}); });
  return {ending, try_request(client, {{"op", "done"},
                                       {"id", id},
                                       {"exit_status", ending.status},
                                       {"cpu_seconds", ending.cpu_seconds}})};
}

}  // namespace pdgov
