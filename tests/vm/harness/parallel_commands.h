#pragma once

#include <string>
#include <vector>

namespace pdgov::guest {

struct ParallelCommand {
  std::string name;
  std::string line;  ///< For a shell, in Alice's home.
};

/// Commands that size themselves by the CPUs they see. This writes their input; with `size` 10, each takes
/// two emulated cores several seconds.
std::vector<ParallelCommand> parallel_commands(int size);

}  // namespace pdgov::guest
