#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace pdgov {

/// A program that sets frequencies too.
struct OtherWriter {
  std::string name;
  std::string fix;  ///< Empty if it can stay.
};

enum class Meter { absent, needs_root, readable };

/// What a running system has, besides its CPUs.
struct Host {
  std::vector<OtherWriter> other_writers;
  bool daemon_running = false;
  bool cgroup_v2 = false;
  bool cpuset = false;
  Meter meter = Meter::absent;
};

/// Only reads, and needs no privilege. `root` is `/` outside tests.
Host read_host(const std::filesystem::path& root);

}  // namespace pdgov
