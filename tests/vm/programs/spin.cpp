// A job whose work is known. Usage: vm_spin [SECONDS [THREADS]]; with 0 or none it never ends.
//
// The host's speed drifts by half, so a count of steps is no measure of work. The work is instead the time in
// which this loop really executes: what the test driver or another task takes shows as a gap, and is not
// counted.
#include <pthread.h>

#include <cmath>
#include <cstdlib>
#include <ctime>

namespace {

constexpr double kShortestGap = 100e-6;

double work = INFINITY;

double now() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

void* spin(void* /*unused*/) {
  for (double done = 0, last = now(); done < work;) {
    const double step = now() - last;
    last += step;
    if (step < kShortestGap) done += step;
  }
  return nullptr;
}

/// Spins on `count` threads, this one included.
bool spin_on(long count) {
  pthread_t thread{};
  if (count <= 1) return spin(nullptr) == nullptr;
  return pthread_create(&thread, nullptr, spin, nullptr) == 0 && spin_on(count - 1) &&
         pthread_join(thread, nullptr) == 0;
}

}  // namespace

int main(int argc, char** argv) {
  const double seconds = argc > 1 ? std::strtod(argv[1], nullptr) : 0;
  if (seconds > 0) work = seconds;
  return spin_on(argc > 2 ? std::strtol(argv[2], nullptr, 10) : 1) ? EXIT_SUCCESS : EXIT_FAILURE;
}
