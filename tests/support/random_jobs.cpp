#include "tests/support/random_jobs.h"

#include <cmath>
#include <random>

namespace pdgov::testing {

std::vector<Job> random_jobs(unsigned seed, std::size_t count, Shape shape, double load, bool values) {
  std::mt19937 random(seed);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(random);
  };
  std::vector<Job> jobs;
  double time = 0;
  for (std::size_t i = 0; i < count; ++i) {
    double work = shape == Shape::tiny ? std::pow(10, uniform(-6, 1)) : uniform(0.05, 2);
    double window = work * uniform(1, 12);
    time += uniform(0, 2 / load);
    Job job{std::to_string(i), time, time + window, work};
    if (shape == Shape::ties) {
      job.release = std::floor(time);
      job.deadline = job.release + std::ceil(uniform(0, 6));
      job.work = std::ceil(work);
    } else if (shape == Shape::tiny && i > 0 && uniform(0, 1) < 0.4) {
      time = job.release = jobs.back().release + 1e-9;
      job.deadline = std::max(jobs.back().deadline + uniform(-2e-9, 2e-9), time + work / 4);
    }
    if (values && uniform(0, 1) < 0.8) {
      job.value =
          job.work * (shape == Shape::ties ? std::ceil(uniform(0, 4)) / 12 : std::pow(10, uniform(-2, 0.5)));
    }
    jobs.push_back(job);
  }
  return jobs;
}

std::vector<Job> widened(std::vector<Job> jobs, unsigned seed, int cores) {
  std::mt19937 random(seed);
  for (Job& job : jobs) {
    if (random() % 3 == 0) continue;
    job.width = std::uniform_int_distribution(1, cores + 1)(random);
    if (random() % 2 == 0) continue;
    job.work *= job.width;
    job.value *= job.width;
  }
  return jobs;
}

}  // namespace pdgov::testing
