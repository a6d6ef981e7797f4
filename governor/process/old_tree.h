#pragma once

#include "governor/process/held_cgroup.h"

// Release 0.1.0 kept a job from /a/b in /pdgov/_a/_b/job-ID, under copies of the limits of a and b. Such a
// job can outlive the upgrade.
namespace pdgov {

/// Thaws those jobs, and gives each a hold and a cell in the cgroup that it came from, with its CPU time so
/// far. One whose cgroup is gone stays under the copies. What is then empty of the old tree is removed.
void bring_old_jobs_home(const HoldContext& context);

}  // namespace pdgov
