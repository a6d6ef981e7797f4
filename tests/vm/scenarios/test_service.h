#pragma once

#include <sys/types.h>

#include <string>

namespace pdgov::guest {

/// A service that exists for one scenario. `lines` are those of its [Service] section.
class TestService {
 public:
  TestService(std::string name, const std::string& lines);
  TestService(const TestService&) = delete;
  TestService& operator=(const TestService&) = delete;
  ~TestService();

  const std::string& name() const { return name_; }
  /// Such as `start --no-block`. It has to succeed.
  void control(const std::string& verb) const;
  std::string property(const std::string& name) const;
  /// Waits for a text in `journalctl -u`.
  bool logs(const std::string& text) const;
  std::string log() const;
  /// Waits until it has no process.
  bool ends() const;
  /// Waits for its main process to run that program.
  pid_t main_process(const std::string& program) const;

 private:
  std::string name_;
};

}  // namespace pdgov::guest
