#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "governor/engine/job_record.h"

namespace pdgov {

/// Who sent a request, by the kernel's word.
struct Peer {
  uid_t uid = 0;
  pid_t pid = 0;
  bool privileged = false;  ///< Root, or the daemon's own user.

  bool may_see(const JobRecord& job) const { return privileged || job.uid == uid; }
};

struct Response {
  std::string line;
  bool watch = false;            ///< Whether events are to follow.
  std::optional<JobId> watched;  ///< Only those of one job.
};

/// A whole failure reply.
std::string failure_line(const char* code, const std::string& message);

}  // namespace pdgov
