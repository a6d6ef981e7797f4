#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "pdgov/model.h"

namespace pdgov::testing {

enum class Shape {
  smooth,  ///< Real-valued times and sizes.
  ties,    ///< Small whole numbers, so that times, levels and prices coincide.
  tiny,    ///< Sizes over seven orders of magnitude, and times a billionth apart.
};

inline constexpr std::array kShapes{Shape::smooth, Shape::ties, Shape::tiny};

/// Seeded jobs in order of release, about `load` units of work a second. With `values`, most have one.
std::vector<Job> random_jobs(unsigned seed, std::size_t count, Shape shape, double load, bool values);

/// Gives jobs widths from 1 to a little above `cores`, and half of the wide ones that much more to do.
std::vector<Job> widened(std::vector<Job> jobs, unsigned seed, int cores);

}  // namespace pdgov::testing
