#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "governor/engine/job_record.h"

namespace pdgov {

inline constexpr std::size_t kMaxRequestBytes = 65536;
inline constexpr int kMaxNesting = 8;
inline constexpr std::size_t kMaxNameBytes = 256;

enum class Op {
  ping,
  submit,
  quote,
  attach,
  job,
  cancel,
  done,
  status,
  plan,
  watch,
  history,
  learned,
  forget,
  meter,
  pin,
  reload,
  reschedule
};

/// A request that is well formed: it has every field that its op needs, each in range, and no other.
struct Request {
  Op op = Op::ping;
  std::optional<JobId> id;  ///< Past every real id, if the request names something that is no id.

  std::optional<std::string> name;
  std::optional<double> work;
  std::optional<double> takes;
  std::optional<int> width;  ///< `kMaxCores` for all.
  std::optional<double> deadline;
  std::optional<double> deadline_at;
  std::optional<double> value;
  std::optional<double> value_joules;
  std::optional<pid_t> pid;
  bool kill_at_deadline = false;
  bool best_effort = false;
  std::optional<std::string> cgroup;
  std::optional<std::string> unit;
  std::optional<std::string> slurm_job;
  std::optional<double> max_slowdown;
  std::optional<double> elapsed;
  std::optional<int> nice;

  std::optional<int> exit_status;
  std::optional<double> cpu_seconds;

  std::optional<std::size_t> limit;
  std::optional<uid_t> uid;
  std::optional<JobState> state;
  std::optional<double> since;
  std::optional<double> until;
  std::optional<JobId> before;
  bool slices = false;
  bool all = false;
  std::vector<int> cpus;
  std::optional<std::uint32_t> khz;
  std::optional<double> seconds;
};

/// A failure with its own `error` code. For std::invalid_argument the code is `invalid_request`.
class RequestError : public std::runtime_error {
 public:
  RequestError(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}
  const char* code() const { return code_; }

 private:
  const char* code_;
};

/// Throws std::invalid_argument naming the field, or `RequestError` for a protocol newer than ours.
Request parse_request(std::string_view line);

}  // namespace pdgov
