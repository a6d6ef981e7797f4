#pragma once

#include <memory>
#include <string>

#include "tests/support/program.h"

namespace pdgov::testing {

/// A raw client of a daemon's socket.
class Wire {
 public:
  explicit Wire(const std::filesystem::path& socket);
  ~Wire();
  Wire(const Wire&) = delete;
  Wire& operator=(const Wire&) = delete;

  int fd() const { return fd_; }
  bool send(const std::string& bytes) const;
  /// Empty once the daemon has hung up.
  std::string line();
  std::string ask(const std::string& request);

 private:
  int fd_;
  std::string input_;
};

/// The real daemon in dry run, in a folder of its own.
class DryRun {
 public:
  /// `launcher` goes before the program's name, after `exec`.
  explicit DryRun(std::string flags = "--cores 2", const std::string& config = "", std::string launcher = "");

  /// Starts it, on the same state as before, and waits until it is ready.
  void start();
  std::string command() const;
  std::filesystem::path socket() const { return folder.path() / "sock"; }
  /// A shell command with PDGOV_SOCKET set, in the daemon's folder.
  std::string shell(const std::string& command) const;
  Finished run(const std::string& command) const { return run_shell(shell(command)); }

  Scratch folder;
  std::unique_ptr<Program> process;

 private:
  std::string flags_;
  std::string launcher_;
};

}  // namespace pdgov::testing
