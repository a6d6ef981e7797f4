#pragma once

#include <filesystem>
#include <string_view>

#include "governor/util/descriptor.h"

namespace pdgov {

/// Held by one process at a time, until it is destroyed or the process ends.
class Lock {
 public:
  /// Throws `Failure`, naming the holder's pid, if `what` is in use.
  Lock(const std::filesystem::path& file, std::string_view what);

 private:
  Descriptor file_;
};

/// The right to change this machine's frequencies and job cgroups.
struct MachineLock : Lock {
  explicit MachineLock(const std::filesystem::path& runtime_dir)
      : Lock(runtime_dir / "machine.lock", "this machine's cpufreq") {}
};

}  // namespace pdgov
