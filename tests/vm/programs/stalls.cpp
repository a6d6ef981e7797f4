// Imitates a memory-bound program. Usage: vm_stalls SECONDS SENSITIVITY
//
// It keeps its CPU busy throughout. At the top frequency it takes SECONDS, and only the share SENSITIVITY of
// that follows the frequency; in the rest it spins for a fixed time, as a core does that waits for memory.
#include <cstdlib>

#include "tests/vm/harness/spinning.h"

int main(int argc, char** argv) {
  constexpr double kRound =
      0.2;  // Long beside the test driver's period, which a stall would otherwise snap to.
  if (argc != 3) return EXIT_FAILURE;
  const long rounds = std::lround(std::strtod(argv[1], nullptr) / kRound);
  const double sensitivity = std::strtod(argv[2], nullptr);
  for (long round = 0; round < rounds; ++round) {
    pdgov::guest::execute_for(sensitivity * kRound);
    pdgov::guest::stall_for((1 - sensitivity) * kRound);
  }
  return EXIT_SUCCESS;
}
