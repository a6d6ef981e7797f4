#pragma once

#include "governor/cli/commands.h"

namespace pdgov {

/// `pdgov unit`. Each member is the flag of that name.
struct UnitCommand {
  std::optional<std::string> name;  ///< Nothing: list the drop-ins.
  bool undo = false;
  std::optional<std::filesystem::path> root;
};

int run_unit(const ClientOptions& client, const UnitCommand& command, const JobOptions& job);

}  // namespace pdgov
