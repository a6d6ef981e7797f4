// Heat spreads along a rod, in OpenMP threads that meet at a barrier after every step.
// Usage: vm_barriers STEPS. It prints how many threads it had.
#include <cstdio>
#include <cstdlib>
#include <vector>

int main(int argc, char** argv) {
  constexpr std::size_t kCells = 20000;
  const long steps = argc > 1 ? std::strtol(argv[1], nullptr, 10) : 1;
  std::vector<double> even(kCells, 1);
  std::vector<double> odd(kCells, 1);
  even[kCells / 2] = 2;
  int threads = 0;
#pragma omp parallel default(none) shared(even, odd, steps, kCells) reduction(+ : threads)
  {
    ++threads;
    for (long step = 0; step < steps; ++step) {
      const std::vector<double>& from = step % 2 == 0 ? even : odd;
      std::vector<double>& to = step % 2 == 0 ? odd : even;
#pragma omp for schedule(static)
      for (std::size_t cell = 1; cell < kCells - 1; ++cell) {
        to[cell] = (from[cell - 1] + 2 * from[cell] + from[cell + 1]) / 4;
      }
    }
  }
  std::printf("%d\n", threads);
  return even[kCells / 2] > 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
