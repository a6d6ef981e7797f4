#pragma once

#include <string>
#include <vector>

namespace pdgov::guest {

struct EverydayCommand {
  std::string kind;  ///< serial, parallel, waiting or memory-bound.
  std::string line;  ///< For a shell, in Alice's home. Several may run at once.
};

/// Five commands of each kind, which take a few emulated seconds each. This writes their input.
std::vector<EverydayCommand> everyday_commands();

}  // namespace pdgov::guest
