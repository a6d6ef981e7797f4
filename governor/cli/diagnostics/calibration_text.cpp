#include <fmt/core.h>

#include <sstream>

#include "config/text/text.h"
#include "governor/cli/diagnostics/calibration.h"
#include "governor/cli/terminal/table.h"
#include "governor/hardware/attributes.h"
#include "governor/hardware/power.h"

namespace pdgov {
namespace {

std::string commented(const std::string& text) {
  std::istringstream lines(text);
  std::string comment;
  for (std::string line; std::getline(lines, line);) comment += line.empty() ? "#\n" : "# " + line + '\n';
  return comment;
}

std::string table_of(const MeasuredKind& kind) {
  Table table({"ASKED", "OBSERVED", "EXPECTED SPEED", "MEASURED SPEED", "WATTS A CORE"});
  for (const MeasuredStep& step : kind.steps) {
    table.add({format_khz(count(step.asked.khz)), step.observed ? format_khz(count(*step.observed)) : "-",
               fmt::format("{:.3f}", step.asked.speed), fmt::format("{:.3f}", step.speed),
               step.watts ? format_number(*step.watts) : "unmeasured"});
  }
  return fmt::format("CPU {}\n{}\n", format_cpus(kind.cpus), table.render());
}

std::string alpha_key(const PowerFit& fit) {
  if (fit.convex()) return fmt::format("alpha: {:.2f}  # fits to {:.1f}%\n", fit.alpha, 100 * fit.error);
  return "# Power rises no faster than frequency here, so no alpha above 1 fits. The table decides the "
         "steps.\n";
}

}  // namespace

std::string calibration_config(const Calibration& calibration) {
  std::string config;
  for (const MeasuredKind& kind : calibration.kinds) {
    if (!kind.power) continue;
    if (config.empty()) config = alpha_key(fit_power(*kind.power)) + "power:\n";
    config += fmt::format("  - cpus: {}\n    idle: {:.2f}mW\n    table:\n", format_cpus(kind.cpus),
                          1e3 * kind.power->idle_watts);
    for (const auto& point : kind.power->points) {
      config += fmt::format("      {}kHz: {:.2f}mW\n", count(point.khz), 1e3 * point.watts);
    }
  }
  return config;
}

std::string calibration_text(const Calibration& calibration) {
  std::string report;
  for (const MeasuredKind& kind : calibration.kinds) report += table_of(kind);
  for (const std::string& warning : calibration.warnings) report += fmt::format("Warning: {}.\n", warning);
  const std::string config = calibration_config(calibration);
  if (!config.empty()) report += fmt::format("For {}:\n", kDefaultConfigFile);
  return commented(report) + config;
}

}  // namespace pdgov
