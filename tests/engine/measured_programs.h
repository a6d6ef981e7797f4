#pragma once

#include <filesystem>
#include <vector>

#include "tests/engine/fake_scheduler.h"

namespace pdgov::testing {

/// Each table in a folder (`cores,khz,seconds,watts`) as a program on one core and as one on `cores`, with
/// the sensitivity of its runs on the fewest and on the most cores. All are scaled to a few seconds.
std::vector<std::vector<Phase>> measured_programs(const std::filesystem::path& folder, int cores);

}  // namespace pdgov::testing
