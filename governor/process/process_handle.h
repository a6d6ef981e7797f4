#pragma once

#include <optional>

#include "governor/process/workload.h"
#include "governor/util/descriptor.h"

namespace pdgov {

/// One process, by a pidfd: a later process with the same pid is never taken for it.
class ProcessHandle {
 public:
  /// Root may have any process but init, this one and kernel threads; others only their own. Throws
  /// std::invalid_argument if there is none, and `Failure` if it is not permitted.
  static ProcessHandle claim(pid_t pid, uid_t owner);
  /// Nothing where `claim` would throw.
  static std::optional<ProcessHandle> try_claim(pid_t pid, uid_t owner);
  static std::optional<ProcessHandle> find(const ProcessId& id);

  const ProcessId& id() const { return id_; }
  /// Readable once the process has ended.
  int fd() const { return pidfd_.get(); }
  bool alive() const;
  /// Whether the pid is still this process's, as it is until the process has been waited for.
  bool holds_pid() const;
  void kill() const;

 private:
  ProcessHandle(Descriptor pidfd, ProcessId id) : pidfd_(std::move(pidfd)), id_(id) {}

  Descriptor pidfd_;
  ProcessId id_;
};

}  // namespace pdgov
