#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "config/text/text.h"
#include "governor/cli/diagnostics/diagnosis.h"
#include "governor/cli/terminal/table.h"
#include "governor/hardware/attributes.h"

namespace pdgov {
namespace {

constexpr std::size_t kWidth = 79;
constexpr std::size_t kIndent = 11;

/// A label, and a text wrapped beside it.
std::string paragraph(std::string_view label, const std::string& text) {
  std::string lines;
  std::string line = fmt::format("{:<{}}", label, kIndent - 1);
  std::istringstream words(printable(text));
  for (std::string word; words >> word;) {
    if (line.size() >= kIndent && line.size() + 1 + word.size() > kWidth) {
      lines += line + '\n';
      line.assign(kIndent - 1, ' ');
    }
    line += ' ' + word;
  }
  return lines + line + '\n';
}

std::string counted(std::size_t number, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", number, number == 1 ? one : many);
}

std::string about_cpus(const Diagnosis& diagnosis) {
  const Topology& topology = diagnosis.topology;
  std::string text = fmt::format("{} online in {}, with {}.", counted(topology.online.size(), "CPU", "CPUs"),
                                 counted(topology.cores.size(), "physical core", "physical cores"),
                                 counted(topology.policies.size(), "cpufreq policy", "cpufreq policies"));
  if (topology.siblings == Siblings::inferred)
    text += " SMT siblings are inferred from how the CPUs are numbered.";
  if (diagnosis.machine.cores.size() < topology.cores.size()) {
    text += fmt::format(" {} managed.", counted(diagnosis.machine.cores.size(), "core is", "cores are"));
  }
  if (diagnosis.machine.clocks.size() < diagnosis.machine.cores.size()) {
    text += fmt::format(" They share {}; a clock runs as fast as its fastest job needs.",
                        counted(diagnosis.machine.clocks.size(), "clock", "clocks"));
  }
  return text;
}

std::string about_method(const Diagnosis& diagnosis) {
  const Machine& machine = diagnosis.machine;
  if (machine.method == Method::none) return "None, so no frequency can be set.";
  const CpufreqPolicy& policy = diagnosis.policy_of(machine.kinds.front());
  std::string how = "through the userspace governor";
  if (machine.method == Method::limits) {
    how = "by setting its lower and upper limits to one frequency";
    if (policy.self_governed) {
      how += ", as this driver has no userspace governor";
    } else if (!policy.setspeed_pins) {
      how += ", as this processor takes any other request as a hint";
    } else if (!policy.userspace_listed) {
      how += ", unless the kernel can load its userspace governor";
    }
  }
  return fmt::format("{}. A core with a job is pinned {}. One without goes back to its own governor ({}).",
                     machine.driver, how, policy.governor);
}

std::string_view source_of_top(const Diagnosis& diagnosis) {
  if (diagnosis.top_configured) return "top_frequency in the config";
  switch (diagnosis.policy_of(diagnosis.machine.kinds.front()).top_source) {
    case TopSource::table:
      return "the highest table entry that is not turbo";
    case TopSource::base_frequency:
      return "the base frequency";
    case TopSource::nominal_frequency:
      return "the nominal frequency";
    case TopSource::turbo_share:
      return "the highest P-state below the turbo range";
    case TopSource::range:
    case TopSource::unknown:
      break;
  }
  return "the top of the driver's range";
}

std::string about_top(const Diagnosis& diagnosis) {
  std::string text = fmt::format("Admission counts on {}.", source_of_top(diagnosis));
  if (diagnosis.policy_of(diagnosis.machine.kinds.front()).top_boosts) {
    text += " Boost is on, so that entry may run faster, and cost more, than it says.";
  }
  double turbo = 0;
  for (const ClockDomain& clock : diagnosis.machine.clocks)
    turbo = std::max(turbo, clock.turbo().value_or(Step()).speed);
  if (turbo > 0) text += " Turbo is kept for a job that is falling behind.";
  constexpr double kWorthMentioning = 1.02;  // Two timings of one command differ by more.
  if (turbo > kWorthMentioning) {
    text += fmt::format(
        " For a command timed under turbo, --work is up to {:.2f} times its user and sys time; --takes needs "
        "no such sum.",
        turbo);
  }
  return text;
}

std::string table_of_kinds(const Diagnosis& diagnosis) {
  const Machine& machine = diagnosis.machine;
  Table table({"CPUS", "CORES", "LOWEST", "TOP", "TURBO", "STEPS", "SPEED", "DWELL"});
  for (const CoreKind& kind : machine.kinds) {
    const ClockDomain& clock = machine.clocks[machine.cores[kind.cores.front()].clock];
    const auto frequency = [](const Step& step) { return format_khz(count(step.khz)); };
    table.add({format_cpus(cpus_of(machine, kind)), std::to_string(kind.cores.size()),
               frequency(clock.steps.front()), frequency(clock.steps.back()),
               clock.turbo() ? frequency(*clock.turbo()) : "-", std::to_string(clock.steps.size()),
               fmt::format("{:.2f}-{:.2f}", kind.floor_speed, kind.top_speed), format_duration(clock.dwell)});
  }
  return '\n' + table.render() + '\n';
}

std::string why_nothing_is_saved(const Diagnosis& diagnosis, const CoreKind& kind, const Saving& saving) {
  const auto efficient = diagnosis.policy_of(kind).efficient;
  if (saving.fit) return "by the power table, running at the top and then idling is as cheap";
  if (kind.floor_speed >= kind.top_speed || !efficient) return "there is no usefully lower frequency";
  return fmt::format("the firmware says that the voltage falls no further below {}",
                     format_khz(count(*efficient)));
}

std::string about_saving(const Diagnosis& diagnosis, const CoreKind& kind, const Saving& saving) {
  std::string text = fmt::format("CPU {}: ", format_cpus(cpus_of(diagnosis.machine, kind)));
  if (saving.negligible()) {
    text += fmt::format("slowing down will save nothing: {}.", why_nothing_is_saved(diagnosis, kind, saving));
    const auto turbo = diagnosis.machine.clocks[diagnosis.machine.cores[kind.cores.front()].clock].turbo();
    return turbo ? text + " Any saving comes from staying out of turbo." : text;
  }
  text += fmt::format(
      "a job with twice the time it needs uses {:.0f}% less energy beyond idle than at the top, and "
      "at best {:.0f}% less ",
      100 * saving.at_half_speed, 100 * saving.at_best);
  if (!saving.fit) {
    const CpufreqPolicy& policy = diagnosis.policy_of(kind);
    text += fmt::format("(modelled as speed^{}", format_number(diagnosis.alpha));
    if (policy.efficient <= policy.min) return text + ").";
    return text + fmt::format(" down to {}, where the voltage stops falling).",
                              format_khz(count(*policy.efficient)));
  }
  return text + fmt::format("(modelled from the power table, which fits alpha {:.2f}{}).", saving.fit->alpha,
                            saving.fit->convex() ? "" : ": too low for the planner, so leave alpha as it is");
}

std::string savings(const Diagnosis& diagnosis) {
  if (diagnosis.savings.empty())
    return paragraph("Saving", "With no frequency to lower, pdgov will save nothing here.");
  std::string text;
  for (std::size_t kind = 0; kind < diagnosis.savings.size(); ++kind) {
    text += paragraph(kind == 0 ? "Saving" : "",
                      about_saving(diagnosis, diagnosis.machine.kinds[kind], diagnosis.savings[kind]));
  }
  if (!diagnosis.savings.front().fit) {
    text +=
        paragraph("", "Real processors usually save less than this model; `pdgov calibrate` measures yours.");
  }
  return text;
}

std::string about_host(const Host& host) {
  std::string writers;
  for (const OtherWriter& writer : host.other_writers) {
    writers += writer.name + (writer.fix.empty() ? " caps frequencies when hot, which pdgov obeys. "
                                                 : " sets frequencies too. ");
  }
  const char* meter = "No RAPL counter, so energy is modelled only.";
  if (host.meter == Meter::readable) meter = "RAPL measures the energy of the processor packages.";
  if (host.meter == Meter::needs_root)
    meter = "RAPL is there, but this user cannot read it. The daemon, as root, can.";
  return paragraph("Meter", meter) +
         paragraph("Processes",
                   fmt::format("cgroup v2 is {}, and its cpuset controller is {}.",
                               host.cgroup_v2 ? "there" : "missing", host.cpuset ? "there" : "missing")) +
         paragraph("Others",
                   writers.empty() ? "No program that is known to set frequencies is active." : writers);
}

}  // namespace

std::string diagnosis_text(const Diagnosis& diagnosis) {
  std::string text =
      paragraph("Machine", about_cpus(diagnosis)) + paragraph("Driver", about_method(diagnosis));
  if (diagnosis.machine.method != Method::none) {
    text += paragraph("Top speed", about_top(diagnosis)) + table_of_kinds(diagnosis);
  }
  text += savings(diagnosis);
  if (diagnosis.host) text += about_host(*diagnosis.host);
  text += '\n';
  for (const std::string& problem : diagnosis.problems) text += paragraph("Problem", problem + '.');
  return diagnosis.problems.empty() ? text + "No problems found.\n" : text;
}

}  // namespace pdgov
