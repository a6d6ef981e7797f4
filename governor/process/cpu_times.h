#pragma once

#include <map>
#include <string>

namespace pdgov {

/// The seconds for which each online CPU has run tasks, give or take a constant, from the text of /proc/stat
/// and the time at which it was read.
std::map<int, double> busy_seconds(const std::string& proc_stat, double now);

}  // namespace pdgov
