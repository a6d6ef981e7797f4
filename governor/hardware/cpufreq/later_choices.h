// An administrator or a power manager may change a policy while pdgov holds it, or after pdgov has died. What
// they chose is then what the policy goes back to.
#pragma once

#include "governor/hardware/cpufreq/original.h"

namespace pdgov {

/// Takes in a governor or an energy preference that is not pdgov's own. True if there was one.
bool adopt_governor_choice(Original& original, const std::string& governor,
                           const std::optional<std::string>& preference);

/// The same for every setting of an online policy. To tell a written limit from heat's or firmware's, it may
/// write the original one.
void adopt_later_choices(Original& original, CpufreqKernel& kernel, int cpu, Range hardware);

}  // namespace pdgov
