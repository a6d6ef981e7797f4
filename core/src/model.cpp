#include "pdgov/model.h"

#include <array>
#include <cmath>
#include <stdexcept>

namespace pdgov {
namespace {

constexpr std::array<std::string_view, 6> kPolicyNames{"pd", "thrifty", "oa", "avr", "race", "offline"};
constexpr std::array<std::string_view, 3> kVerdictNames{"accepted", "value", "capacity"};

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

}  // namespace

void validate(const Job& job) {
  require(std::abs(job.release) <= kLargest, "release must be a finite number, within 1e30 of 0");
  require(std::abs(job.deadline) <= kLargest, "deadline must be a finite number, within 1e30 of 0");
  require(job.deadline - job.release >= 1 / kLargest, "deadline must be after release");
  require(job.work >= 1 / kLargest && job.work <= kLargest, "work must be above 0, between 1e-30 and 1e30");
  require(job.value >= 0, "value must be 0 or more");
  require(job.width >= 1, "width must be 1 or more");
}

void validate(const Model& model) {
  require(model.cores >= 1 && model.cores <= kMaxCores, "cores must be between 1 and 1048576");
  require(std::isfinite(model.alpha) && model.alpha > 1, "alpha must be a finite number above 1");
  require(!model.delta || (std::isfinite(*model.delta) && *model.delta > 0),
          "delta must be a finite number above 0");
  require(model.max_speed > 0, "max-speed must be above 0");
}

Policy parse_policy(std::string_view name) {
  for (std::size_t i = 0; i < kPolicyNames.size(); ++i) {
    if (kPolicyNames[i] == name) return static_cast<Policy>(i);
  }
  throw std::invalid_argument("policy must be pd, thrifty, oa, avr, race or offline");
}

std::string_view name_of(Policy policy) {
  return kPolicyNames.at(static_cast<std::size_t>(policy));
}

std::string_view name_of(Verdict verdict) {
  return kVerdictNames.at(static_cast<std::size_t>(verdict));
}

}  // namespace pdgov
