#include "governor/cli/requests.h"

#include <algorithm>
#include <chrono>
#include <nlohmann/json.hpp>

#include "config/quantity.h"
#include "governor/util/users.h"

namespace pdgov {
namespace {

/// A date or time, or a duration that is counted back from now.
double parse_past(const std::string& text) {
  const bool date = text.find('-') == 4;
  return date ? parse_timestamp(text, true) : unix_now() - parse_duration_with_units(text);
}

}  // namespace

double unix_now() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

Json job_request(const std::string& op, const JobOptions& job) {
  Json request{{"op", op}};
  const Deadline deadline = parse_flag(
      "--deadline", job.deadline, [](const std::string& text) { return parse_deadline(text, unix_now()); });
  if (deadline.seconds <= (deadline.absolute ? unix_now() : 0))
    throw std::invalid_argument("--deadline must be in the future");
  request[deadline.absolute ? "deadline_at" : "deadline"] = deadline.seconds;
  if (job.work) request["work"] = parse_flag("--work", *job.work, parse_duration);
  if (job.takes) request["takes"] = parse_flag("--takes", *job.takes, parse_duration);
  for (const char* field : {"work", "takes"}) {
    if (request.value(field, 1.0) == 0)
      throw std::invalid_argument(std::string("--") + field + " must be above 0");
  }
  if (!job.work && !job.takes && job.name.value_or("").empty())
    throw std::invalid_argument("give --takes or --work, or a --name under which pdgov can learn them");
  if (job.value) {
    const Worth worth = parse_flag("--value", *job.value, parse_value);
    request[worth.joules ? "value_joules" : "value"] = worth.amount;
  }
  if (job.width) request["width"] = parse_flag("--width", *job.width, parse_width);
  if (job.name) request["name"] = *job.name;
  if (job.pid) request["pid"] = *job.pid;
  if (job.kill_at_deadline) request["kill_at_deadline"] = true;
  return request;
}

// The daemon may have to be started first, or be busy. It is asked once it answers.
Json send_job(const ClientOptions& client, Json request) {
  constexpr double kLeastDeadline =
      1e-6;  // For one that has passed meanwhile, which is then refused or missed.
  Connection daemon = client.connect();
  if (request.contains("deadline")) {
    daemon.request({{"op", "ping"}});
    request["deadline"] = std::max(kLeastDeadline, request["deadline"].get<double>() - client.age.seconds());
  }
  return daemon.request(std::move(request));
}

Json request_about(const std::string& op, const HistoryQuery& query) {
  Json request{{"op", op}};
  if (query.user) request["uid"] = parse_flag("--user", *query.user, parse_user);
  if (query.name) request["name"] = *query.name;
  return request;
}

Json history_request(const HistoryQuery& query) {
  Json request = request_about("history", query);
  if (query.state) request["state"] = *query.state;
  if (query.since) request["since"] = parse_flag("--since", *query.since, parse_past);
  if (query.until) request["until"] = parse_flag("--until", *query.until, parse_past);
  return request;
}

}  // namespace pdgov
