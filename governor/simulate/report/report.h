#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pdgov/simulate.h"

namespace pdgov {

/// One way of running the jobs: a policy's, or the one that was recorded.
struct ReportSchedule {
  std::string name;
  const Outcome* outcome = nullptr;  ///< With a decision for each job. With no slices, only its totals show.
};

struct Report {
  std::string title;
  std::string label = "modelled";  ///< What kind of figures these are.
  int cores = 1;
  double alpha = 3;
  std::span<const Job> jobs;
  std::vector<std::string> names;   ///< None, or one for each job, shown beside its id.
  std::vector<std::string> states;  ///< None, or one for each job, such as `missed`.
  bool unix_times = false;          ///< Whether times are shown as dates.
  std::vector<ReportSchedule> schedules;
  std::optional<double> race_energy;  ///< Unset: each schedule's own work, done at speed 1.
  std::optional<double> lower_bound;  ///< The relaxed optimum. Unset: none is shown.
};

/// One self-contained HTML page.
std::string render_report(const Report& report);

/// Throws std::system_error if the page cannot be written.
void write_report(const Report& report, const std::filesystem::path& file);

}  // namespace pdgov
