#pragma once

#include <string>
#include <vector>

#include "governor/hardware/machine.h"
#include "governor/hardware/topology.h"

namespace pdgov {

/// Where `machine` rests on a guess, or is not what its administrator would expect. Each names its fix.
std::vector<std::string> warnings_about(const Machine& machine, const Topology& topology,
                                        const HardwareConfig& config);

}  // namespace pdgov
