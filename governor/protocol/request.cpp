#include "governor/protocol/request.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <climits>
#include <cmath>
#include <nlohmann/json.hpp>

#include "config/text/text.h"
#include "governor/util/unix_socket.h"

namespace pdgov {
namespace {

constexpr std::array<std::string_view, 17> kOps{"ping",   "submit", "quote", "attach", "job",       "cancel",
                                                "done",   "status", "plan",  "watch",  "history",   "learned",
                                                "forget", "meter",  "pin",   "reload", "reschedule"};
constexpr double kLeastAmount = 1e-9;
constexpr double kMostAmount = 1e12;
constexpr double kMostUid = 4294967295.0;

void check_nesting(std::string_view line) {
  int depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (c == '\0') throw std::invalid_argument("the request holds a NUL byte");
    if (c == '"') in_string = !in_string;
    if (in_string && c == '\\') ++i;
    if (in_string) continue;
    if (c == ']' || c == '}') --depth;
    if ((c == '[' || c == '{') && ++depth > kMaxNesting) {
      throw std::invalid_argument(
          fmt::format("the request is nested deeper than the limit of {}", kMaxNesting));
    }
  }
}

/// A request's fields. Each is taken once, so what is left is unknown. Null is the same as absent.
class Fields {
 public:
  explicit Fields(std::string_view line) {
    try {
      object_ = nlohmann::json::parse(line);
    } catch (const nlohmann::json::parse_error& error) {
      throw std::invalid_argument(fmt::format("the request is not valid JSON, at byte {}", error.byte));
    } catch (const nlohmann::json::out_of_range&) {
      throw std::invalid_argument("the request holds a number too large for JSON");
    }
    if (!object_.is_object())
      throw std::invalid_argument(R"(a request is a JSON object, such as {"op":"ping"})");
  }

  std::optional<double> number(const char* key, double least, double most = kMostAmount) {
    const nlohmann::json field = take(key);
    if (field.is_null()) return std::nullopt;
    if (!field.is_number() || field.get<double>() < least || field.get<double>() > most) {
      throw std::invalid_argument(fmt::format("{} must be a number from {:g} to {:g}", key, least, most));
    }
    return field.get<double>();
  }

  template <typename Integer>
  std::optional<Integer> integer(const char* key, double least, double most) {
    const std::optional<double> field = number(key, least, most);
    if (field && *field != std::floor(*field))
      throw std::invalid_argument(fmt::format("{} must be a whole number", key));
    return field ? std::optional(static_cast<Integer>(*field)) : std::nullopt;
  }

  std::optional<std::string> text(const char* key, std::size_t most_bytes = kMaxNameBytes) {
    const nlohmann::json field = take(key);
    if (field.is_null()) return std::nullopt;
    if (!field.is_string() || field.get_ref<const std::string&>().size() > most_bytes) {
      throw std::invalid_argument(fmt::format("{} must be a string of at most {} bytes", key, most_bytes));
    }
    return field.get<std::string>();
  }

  bool flag(const char* key) {
    const nlohmann::json field = take(key);
    if (!field.is_null() && !field.is_boolean())
      throw std::invalid_argument(fmt::format("{} must be true or false", key));
    return field == true;
  }

  std::optional<int> width(const char* key) {
    const nlohmann::json field = take(key);
    if (field.is_null()) return std::nullopt;
    if (field == "all") return kMaxCores;
    if (!field.is_number() || field < 1 || field != std::floor(field.get<double>())) {
      throw std::invalid_argument(fmt::format(R"({} must be a whole number from 1, or "all")", key));
    }
    return static_cast<int>(std::min<double>(field.get<double>(), kMaxCores));
  }

  std::vector<int> cpus(const char* key) {
    const nlohmann::json field = take(key);
    const auto is_cpu = [](const nlohmann::json& cpu) { return cpu.is_number_unsigned() && cpu <= 1 << 20; };
    if (field.is_null()) return {};
    if (!field.is_array() || !std::ranges::all_of(field, is_cpu))
      throw std::invalid_argument(fmt::format("{} must be a list of CPU numbers", key));
    std::vector<int> numbers = field;
    std::ranges::sort(numbers);
    return numbers;
  }

  std::optional<JobId> id(const char* key) {
    if (object_.contains(key) && object_[key].is_number()) return integer<JobId>(key, 0, 1e15);
    const std::optional<std::string> digits = text(key);
    if (!digits) return std::nullopt;
    std::int64_t id = 0;
    const auto [end, error] = std::from_chars(digits->data(), digits->data() + digits->size(), id);
    const bool valid = error == std::errc() && end == digits->data() + digits->size() && id >= 0;
    return static_cast<JobId>(valid ? id : std::numeric_limits<std::int64_t>::max());
  }

  void refuse_others(std::string_view op) const {
    if (object_.empty()) return;
    throw std::invalid_argument(fmt::format("{} has no field {}", op, quote(object_.begin().key())));
  }

 private:
  nlohmann::json take(const char* key) {
    const auto found = object_.find(key);
    if (found == object_.end()) return nullptr;
    nlohmann::json field = std::move(*found);
    object_.erase(found);
    return field;
  }

  nlohmann::json object_;
};

Op parse_op(const std::optional<std::string>& name) {
  std::string known;
  for (std::size_t i = 0; i < kOps.size(); ++i) {
    if (name == kOps[i]) return static_cast<Op>(i);
    known += fmt::format("{}{}", i == 0 ? "" : ", ", kOps[i]);
  }
  throw std::invalid_argument(
      fmt::format("op {}; it must be one of {}", name ? quote(*name) + " is unknown" : "is missing", known));
}

void read_process(Fields& fields, Request& request) {
  request.pid = fields.integer<pid_t>("pid", 1, 1 << 22);
  request.kill_at_deadline = fields.flag("kill_at_deadline");
}

void read_pacing(Fields& fields, Request& request) {
  request.slurm_job = fields.text("slurm_job");
  request.max_slowdown = fields.number("max_slowdown", 1);
}

void read_cgroup(Fields& fields, Request& request) {
  request.cgroup = fields.text("cgroup", PATH_MAX);
  if (!request.cgroup) return;
  request.uid = fields.integer<uid_t>("uid", 0, kMostUid);
  request.cpus = fields.cpus("cpus");
  request.nice = fields.integer<int>("nice", -20, 19);
  request.unit = fields.text("unit");
  read_pacing(fields, request);
  if (request.max_slowdown) request.elapsed = fields.number("elapsed", 0);
}

void read_job(Fields& fields, Request& request) {
  request.name = fields.text("name");
  request.work = fields.number("work", kLeastAmount);
  request.takes = fields.number("takes", kLeastAmount);
  request.width = fields.width("width");
  request.best_effort = fields.flag("best_effort");
  request.deadline = fields.number("deadline", kLeastAmount);
  request.deadline_at = fields.number("deadline_at", 0);
  request.value = fields.number("value", 0, 1e100);
  request.value_joules = fields.number("value_joules", 0, 1e100);
  read_process(fields, request);
}

void read_fields(Fields& fields, Request& request) {
  const Op op = request.op;
  if (op == Op::submit || op == Op::quote) read_job(fields, request);
  if (op == Op::submit) read_cgroup(fields, request);
  if (op == Op::reschedule) {
    request.deadline = fields.number("deadline", kLeastAmount);
    read_pacing(fields, request);
  }
  if (op == Op::attach) read_process(fields, request);
  if (op == Op::attach || op == Op::job || op == Op::cancel || op == Op::done || op == Op::watch) {
    request.id = fields.id("id");
  }
  if (op == Op::status || op == Op::plan || op == Op::history || op == Op::learned)
    request.limit = fields.integer<std::size_t>("limit", 0, 1e9);
  if (op == Op::done) {
    request.exit_status = fields.integer<int>("exit_status", 0, 255);
    request.cpu_seconds = fields.number("cpu_seconds", 0);
  }
  if (op == Op::history || op == Op::learned || op == Op::forget) {
    request.uid = fields.integer<uid_t>("uid", 0, kMostUid);
    request.name = fields.text("name");
  }
  if (op == Op::pin) {
    request.cpus = fields.cpus("cpus");
    request.khz = fields.integer<std::uint32_t>("khz", 1e4, 1e8);
    request.seconds = fields.number("seconds", 0, 3600);
  }
  if (op == Op::forget) request.all = fields.flag("all");
  if (op == Op::history) {
    if (const std::optional<std::string> state = fields.text("state"))
      request.state = parse_job_state(*state);
    request.since = fields.number("since", -kMostAmount);
    request.until = fields.number("until", -kMostAmount);
    request.before = fields.id("before");
    request.slices = fields.flag("slices");
  }
}

void require_fields(const Request& request) {
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw std::invalid_argument(message);
  };
  const Op op = request.op;
  if (op == Op::submit || op == Op::quote) {
    require(request.work || request.takes || !request.name.value_or("").empty(),
            "work is missing; only a job with takes or a name may leave it out");
    require(!(request.work && request.takes), "give work or takes, not both");
    require(request.deadline || request.deadline_at, "deadline is missing");
    require(!(request.deadline && request.deadline_at), "give deadline or deadline_at, not both");
    require(!(request.value && request.value_joules), "give value or value_joules, not both");
  }
  if (request.cgroup) {
    require(request.cgroup->find('\0') == std::string::npos, "cgroup holds a NUL byte");
    require(!request.pid && !request.kill_at_deadline, "a cgroup takes neither pid nor kill_at_deadline");
    require(request.max_slowdown || !request.slurm_job, "slurm_job needs max_slowdown");
    require(
        !request.max_slowdown || !(request.work || request.width || request.value || request.value_joules),
        "max_slowdown goes with takes, and with no work, width or value");
  }
  if (op == Op::reschedule) require(!request.slurm_job.value_or("").empty(), "slurm_job is missing");
  if (op == Op::forget) require(request.name.has_value() != request.all, "give name or all, and not both");
  if (op == Op::pin) {
    require(request.seconds.has_value(), "seconds is missing");
    require(request.cpus.empty() != request.khz.has_value(), "give both cpus and khz, or neither");
  }
  if (op == Op::attach) require(request.pid.has_value(), "pid is missing");
  if (op == Op::attach || op == Op::job || op == Op::cancel || op == Op::done)
    require(request.id.has_value(), "id is missing");
}

}  // namespace

Request parse_request(std::string_view line) {
  if (line.size() > kMaxRequestBytes) {
    throw std::invalid_argument(
        fmt::format("the request is longer than the limit of {} bytes", kMaxRequestBytes));
  }
  check_nesting(line);
  Fields fields(line);
  if (const int protocol = fields.integer<int>("protocol", 1, 1e9).value_or(kProtocol);
      protocol > kProtocol) {
    throw RequestError(
        "unsupported_protocol",
        fmt::format(
            "the client speaks protocol {}, and pdgovd {} only protocol {}; upgrade or restart the daemon",
            protocol, PDGOV_VERSION, kProtocol));
  }
  Request request{.op = parse_op(fields.text("op"))};
  read_fields(fields, request);
  fields.refuse_others(kOps.at(static_cast<std::size_t>(request.op)));
  require_fields(request);
  return request;
}

}  // namespace pdgov
