#pragma once

#include <cmath>
#include <limits>

// The tolerances that several files share. One that a single file needs is named there.
namespace pdgov {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// Two speeds or prices within this share of each other are equal. Each comes from a few dozen operations,
/// and a tie must go the same way however those were rounded.
inline constexpr double kTie = 1e-13;

/// The share by which a sum over many jobs or intervals may be off.
inline constexpr double kSumRounding = 1e-12;

/// What `roundings` roundings can move a time by. It grows with the time, whose last digit does.
inline double rounding_at(double time, double roundings) {
  return roundings * kEpsilon * std::abs(time);
}

}  // namespace pdgov
