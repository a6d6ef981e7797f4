#include "governor/engine/job_record.h"

#include <array>
#include <stdexcept>

namespace pdgov {
namespace {

constexpr std::array<std::string_view, 6> kStateNames{"planned", "running",  "finished",
                                                      "missed",  "rejected", "cancelled"};

}  // namespace

std::string_view name_of(JobState state) {
  return kStateNames.at(static_cast<std::size_t>(state));
}

JobState parse_job_state(std::string_view name) {
  for (std::size_t i = 0; i < kStateNames.size(); ++i) {
    if (kStateNames[i] == name) return static_cast<JobState>(i);
  }
  throw std::invalid_argument("state must be planned, running, finished, missed, rejected or cancelled");
}

}  // namespace pdgov
