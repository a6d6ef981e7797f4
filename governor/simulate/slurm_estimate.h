#pragma once

#include <span>

#include "governor/simulate/simulator.h"

namespace pdgov {

/// With the default config, each job's time known, and the testbed's power table if it has one.
SlurmEstimate estimate_slurm_plugin(std::span<const Job> jobs, const Testbed& testbed);

/// The most cores that the jobs filled at once, each running at speed 1 from its release. At least 1.
int peak_cores(std::span<const Job> jobs);

}  // namespace pdgov
