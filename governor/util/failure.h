#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace pdgov {

enum ExitStatus : int {
  kSuccess = 0,
  kFailed = 1,
  kBadInput = 2,
  kNoDaemon = 69,
  kRejected = 75,
  kNotPermitted = 77,
};

/// As a shell gives it.
constexpr int exit_status_for_signal(int signal) {
  return 128 + signal;
}

/// An error with its own exit status. Bad input is std::invalid_argument; any other exception exits with 1.
class Failure : public std::runtime_error {
 public:
  Failure(int status, const std::string& message) : std::runtime_error(message), status_(status) {}
  int status() const { return status_; }

 private:
  int status_;
};

/// Runs `body`, and turns an exception into one line on standard error and an exit status.
int exit_status_of(std::string_view program, const std::function<int()>& body) noexcept;

}  // namespace pdgov
