#include <algorithm>
#include <set>
#include <string>

#include "governor/simulate/job_files/job_file.h"
#include "tests/fuzz/fuzz.h"

namespace pdgov::testing {
namespace {

void check(const JobFile& file) {
  std::set<std::string> ids;
  for (const Job& job : file.jobs) {
    insist(job.deadline > job.release && job.work > 0 && job.value >= 0, "a job is valid");
    insist(!job.id.empty() && ids.insert(job.id).second, "ids are distinct");
  }
  insist(std::ranges::is_sorted(file.jobs, {}, &Job::release), "jobs are in order of release");
  insist(file.names.empty() || file.names.size() == file.jobs.size(), "names match jobs");
  insist(file.unusable == 0 || !file.notes.empty(), "no row is left out in silence");
  for (const std::string& note : file.notes) insist(printable(note) == note, "a note is printable");
}

}  // namespace

void fuzz(std::string_view input) {
  attempt([&] { check(parse_job_file(std::string(input), "fuzz")); });
  attempt([&] {
    check(parse_job_file(std::string(input), "fuzz",
                         {.slack = 2, .value_per_work = 1, .skip_unusable = true, .joules_per_unit = 2}));
  });
}

}  // namespace pdgov::testing
