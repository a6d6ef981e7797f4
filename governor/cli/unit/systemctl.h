#pragma once

#include <string>
#include <vector>

namespace pdgov {

/// Runs systemctl, and returns its output. Throws `Failure` if it fails; it has then said why.
std::string systemctl(std::vector<std::string> arguments);

}  // namespace pdgov
