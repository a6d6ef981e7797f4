// One command as a job, from its admission to its account.
#pragma once

#include <nlohmann/json.hpp>

#include "governor/cli/child.h"
#include "governor/cli/commands.h"
#include "governor/cli/connection.h"

namespace pdgov {

/// Standard output is the command's own, or a result's.
void tell_user(const std::string& message);

struct Attempt {
  std::optional<Json> reply;
  std::string trouble;  ///< Why there is none.
};

/// Once a command has started, trouble with the daemon changes nothing for it. Each request has a connection
/// of its own, since the daemon may have been restarted.
Attempt try_request(const ClientOptions& client, const Json& request);

/// Sends a `done` or `cancel`, and returns the job's receipt, or why there is none. The job may have ended
/// already.
std::string closing_receipt(const ClientOptions& client, const Json& request);

/// With no process yet.
Json submit_request(const RunOptions& run);
/// For a child that has not been started. Returns the decision.
Json ask_admission(const ClientOptions& client, const RunOptions& run, const Child& child);

struct Supervision {
  Child::Ending ending;
  Attempt job;
};

/// Starts an admitted child, and tells the daemon how it ended.
Supervision supervise(const ClientOptions& client, Child& child, const std::string& id);

}  // namespace pdgov
