// A job whose work is known. Usage: vm_spin [MILLIONS_OF_STEPS [THREADS]]; with 0 or none it never ends.
#include <pthread.h>

#include <cstdint>
#include <cstdlib>

namespace {

std::uint64_t steps = UINT64_MAX;

void* spin(void* /*unused*/) {
  volatile std::uint64_t state = 1;
  for (std::uint64_t step = 0; step < steps; ++step) state = state * 6364136223846793005U + 1;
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
  const double millions = argc > 1 ? std::strtod(argv[1], nullptr) : 0;
  if (millions > 0) steps = static_cast<std::uint64_t>(millions * 1e6);
  return spin_on(argc > 2 ? std::strtol(argv[2], nullptr, 10) : 1) ? EXIT_SUCCESS : EXIT_FAILURE;
}
