#pragma once

#include <memory>
#include <unordered_map>
#include <vector>

#include "governor/process/process_handle.h"

namespace pdgov {

/// Tells which jobs' processes have ended.
class ExitWatch {
 public:
  /// A process that is watched for as long as this lives.
  class Entry {
   public:
    /// Throws std::system_error.
    Entry(ExitWatch& watch, JobId job, ProcessHandle process);
    ~Entry() { watch_.processes_.erase(job_); }
    Entry(const Entry&) = delete;
    Entry& operator=(const Entry&) = delete;

    const ProcessHandle& process() const { return process_; }

   private:
    ExitWatch& watch_;
    JobId job_;
    ProcessHandle process_;
  };

  ExitWatch();

  /// Throws as `ProcessHandle::claim` does, and if the process is another job's.
  std::unique_ptr<Entry> claim(JobId job, pid_t pid, uid_t owner);
  /// Null if the process is gone, or cannot be watched.
  std::unique_ptr<Entry> find(JobId job, const ProcessId& process);

  /// Readable while `exited` has something to tell.
  int fd() const { return epoll_.get(); }
  std::vector<JobId> exited() const;

 private:
  Descriptor epoll_;
  std::unordered_map<JobId, ProcessId> processes_;
};

}  // namespace pdgov
