#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "pdgov/bindings.h"

namespace pdgov {

inline constexpr double kUnbounded = std::numeric_limits<double>::infinity();

/// The largest time or work. Within it, and down to its inverse, speeds neither overflow nor vanish.
inline constexpr double kLargest = 1e30;

/// The most cores that a model may have.
inline constexpr int kMaxCores = 1 << 20;

/// Times are in seconds, and work in seconds at speed 1.
struct Job {
  std::string id;
  double release = 0;
  double deadline = 0;
  double work = 0;
  double value = kUnbounded;  ///< What rejecting it loses, in energy units. Unbounded: it has no value.
  /// The most cores that it may use at once; more than there are means all. It runs as that many equal
  /// strands, which are accepted or rejected together. `work` is their total, and a speed is that of each.
  int width = 1;

  static constexpr std::tuple kBound{&Job::id, &Job::release, &Job::deadline, &Job::work, &Job::value};
};

/// Alike cores with continuous speeds, each drawing speed^alpha.
struct Model {
  int cores = 1;
  double alpha = 3;
  std::optional<double> delta;  ///< Scales prices. Unset: the policy's own; for PD, alpha^(1 - alpha).
  double max_speed = kUnbounded;
};

enum class Policy { pd, thrifty, oa, avr, race, offline };

enum class Verdict { accepted, value, capacity };

/// What admission made of a job.
struct Decision {
  Verdict verdict = Verdict::accepted;
  double speed = 0;         ///< The level reached: for a rejected job, the level at which raising it stopped.
  double needed_speed = 0;  ///< The level at which the whole job fits.
  double min_value = 0;     ///< The least value that pays for `needed_speed`.

  bool accepted() const { return verdict == Verdict::accepted; }
  /// The level that the job got or, if it was rejected, that it needs. Every report calls this its `speed`.
  double level() const { return accepted() ? speed : needed_speed; }
};

/// One job on one core at one speed.
struct Slice {
  int core = 0;
  bool dedicated = false;  ///< False while the job takes turns on the pool's cores.
  std::size_t job = 0;
  double start = 0;
  double end = 0;
  double speed = 0;
};

/// Each throws std::invalid_argument, naming the field, for what the model has no meaning for.
void validate(const Job& job);
void validate(const Model& model);
Policy parse_policy(std::string_view name);

std::string_view name_of(Policy policy);
std::string_view name_of(Verdict verdict);

}  // namespace pdgov
