#pragma once

#include <stdexcept>
#include <string>

#include "governor/cli/commands.h"
#include "governor/cli/connection.h"

// Requests from flags.
namespace pdgov {

double unix_now();

/// Parses a flag's text, and names the flag if that fails.
template <typename Parse>
auto parse_flag(const char* flag, const std::string& text, Parse parse) {
  try {
    return parse(text);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(std::string(flag) + ": " + error.what());
  }
}

Json job_request(const std::string& op, const JobOptions& job);
/// Sends one, so that a deadline from now counts from the client's own start.
Json send_job(const ClientOptions& client, Json request);
/// For the user and name of a query alone.
Json request_about(const std::string& op, const HistoryQuery& query);
Json history_request(const HistoryQuery& query);

}  // namespace pdgov
