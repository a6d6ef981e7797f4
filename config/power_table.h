#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "config/quantity.h"

namespace pdgov {

/// The measured power of one busy core at each frequency.
struct PowerTable {
  struct Point {
    Khz khz{};
    double watts = 0;
  };

  std::vector<Point> points;  ///< At least two, in ascending and distinct frequencies.
  double idle_watts = 0;      ///< The part of each point that an idle core draws too.
  std::vector<int> cpus;      ///< The CPUs that it describes. Empty: all that no other table names.

  /// Adds a point in its place. Throws std::invalid_argument for a repeated frequency, or no power.
  void add(Point point);
};

/// Reads a table with the columns `khz` and `milliwatts`, saved in any way that a job file may be.
/// Throws std::invalid_argument with file, line and cause.
PowerTable read_power_table(const std::filesystem::path& file);

/// The same for a file's bytes. `name` stands for it in messages.
PowerTable parse_power_table(std::string bytes, std::string_view name);

}  // namespace pdgov
