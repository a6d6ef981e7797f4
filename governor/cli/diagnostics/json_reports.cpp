#include <array>
#include <nlohmann/json.hpp>

#include "governor/cli/diagnostics/calibration.h"
#include "governor/cli/diagnostics/diagnosis.h"

namespace pdgov {
namespace {

using Json = nlohmann::ordered_json;

Json or_null(std::optional<double> number) {
  return number ? Json(*number) : Json();
}

Json or_null(std::optional<Khz> khz) {
  return khz ? Json(count(*khz)) : Json();
}

Json to_json(const std::optional<PowerFit>& fit) {
  if (!fit) return {};
  return {{"alpha", fit->alpha}, {"usable", fit->convex()}, {"error", fit->error}};
}

Json kinds_of(const Diagnosis& diagnosis) {
  const Machine& machine = diagnosis.machine;
  Json kinds = Json::array();
  for (const CoreKind& kind : machine.kinds) {
    const ClockDomain& clock = machine.clocks[machine.cores[kind.cores.front()].clock];
    Json steps = Json::array();
    for (const Step& step : clock.steps) steps.push_back(count(step.khz));
    const Saving saving = diagnosis.savings.empty() ? Saving() : diagnosis.savings[kinds.size()];
    kinds.push_back(
        {{"cpus", cpus_of(machine, kind)},
         {"top_speed", kind.top_speed},
         {"floor_speed", kind.floor_speed},
         {"steps_khz", steps},
         {"turbo_khz", clock.turbo() ? Json(count(clock.turbo()->khz)) : Json()},
         {"dwell", clock.dwell},
         {"modelled_saving", {{"at_half_speed", saving.at_half_speed}, {"at_best", saving.at_best}}},
         {"fit", to_json(saving.fit)}});
  }
  return kinds;
}

void add_host(const Host& host, Json& report) {
  constexpr std::array kMeters{"absent", "needs_root", "readable"};
  report["cgroup_v2"] = host.cgroup_v2;
  report["cpuset"] = host.cpuset;
  report["rapl"] = kMeters.at(static_cast<std::size_t>(host.meter));
  report["other_writers"] = Json::array();
  for (const OtherWriter& writer : host.other_writers) report["other_writers"].push_back(writer.name);
}

std::string document(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace

std::string diagnosis_json(const Diagnosis& diagnosis) {
  constexpr std::array kSiblings{"listed", "inferred", "assumed"};
  const Machine& machine = diagnosis.machine;
  Json cores = Json::array();
  for (const Core& core : machine.cores) {
    cores.push_back({{"cpus", core.cpus},
                     {"min_khz", count(core.min_khz)},
                     {"top_khz", count(core.top_khz)},
                     {"clock", core.clock}});
  }
  Json report{{"driver", machine.driver.empty() ? Json() : Json(machine.driver)},
              {"online_cpus", diagnosis.topology.online.size()},
              {"physical_cores", diagnosis.topology.cores.size()},
              {"policies", diagnosis.topology.policies.size()},
              {"method", method_name(machine.method)},
              {"siblings", kSiblings.at(static_cast<std::size_t>(diagnosis.topology.siblings))},
              {"cores", cores},
              {"kinds", kinds_of(diagnosis)},
              {"problems", diagnosis.problems}};
  if (diagnosis.host) add_host(*diagnosis.host, report);
  return document(report);
}

std::string calibration_json(const Calibration& calibration) {
  Json kinds = Json::array();
  for (const MeasuredKind& kind : calibration.kinds) {
    Json steps = Json::array();
    for (const MeasuredStep& step : kind.steps) {
      steps.push_back({{"khz", count(step.asked.khz)},
                       {"observed_khz", or_null(step.observed)},
                       {"expected_speed", step.asked.speed},
                       {"speed", step.speed},
                       {"watts", or_null(step.watts)}});
    }
    kinds.push_back({{"cpus", kind.cpus},
                     {"steps", steps},
                     {"idle_watts", kind.power ? Json(kind.power->idle_watts) : Json()},
                     {"fit", to_json(kind.power ? std::optional(fit_power(*kind.power)) : std::nullopt)}});
  }
  return document(
      {{"kinds", kinds}, {"warnings", calibration.warnings}, {"config", calibration_config(calibration)}});
}

}  // namespace pdgov
