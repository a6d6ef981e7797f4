#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>
#include <vector>

// The CPUs that a thread may run on, in ascending order. An empty list means any, those that come online
// later included.
namespace pdgov {

/// Empty if it may use every online CPU, or is gone.
std::vector<int> affinity_of(pid_t thread);
/// A thread that has ended is no error.
void set_affinity(pid_t thread, const std::vector<int>& cpus);

/// In hexadecimal, as `taskset` has it. Anything else reads as empty.
std::string format_mask(const std::vector<int>& cpus);
std::vector<int> parse_mask(std::string_view mask);

}  // namespace pdgov
