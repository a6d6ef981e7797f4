#include <pdgov/simulate.h>

#include <iostream>
#include <vector>

int main() {
  const std::vector<pdgov::Job> jobs{{.id = "a", .release = 0, .deadline = 2, .work = 1},
                                     {.id = "b", .release = 1, .deadline = 2, .work = 1, .value = 0.1}};
  const pdgov::Outcome outcome = pdgov::simulate(jobs, {.cores = 2});
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const pdgov::Decision& decision = outcome.decisions[i];
    if (decision.accepted()) {
      std::cout << jobs[i].id << " runs at speed " << decision.speed << '\n';
    } else {
      std::cout << jobs[i].id << " is rejected for " << pdgov::name_of(decision.verdict) << '\n';
    }
  }
  std::cout << "energy " << outcome.energy << '\n';
}
