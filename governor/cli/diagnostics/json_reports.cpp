#include <array>
#include <nlohmann/json.hpp>

#include "governor/cli/diagnostics/calibration.h"
#include "governor/cli/diagnostics/diagnosis.h"

namespace pdgov {
namespace {

using OrderedJson = nlohmann::ordered_json;

OrderedJson or_null(std::optional<double> number) {
  return number ? OrderedJson(*number) : OrderedJson();
}

OrderedJson or_null(std::optional<Khz> khz) {
  return khz ? OrderedJson(count(*khz)) : OrderedJson();
}

OrderedJson to_json(const std::optional<PowerFit>& fit) {
  if (!fit) return {};
  return {{"alpha", fit->alpha}, {"usable", fit->convex()}, {"error", fit->error}};
}

OrderedJson kinds_of(const Diagnosis& diagnosis) {
  const Machine& machine = diagnosis.machine;
  OrderedJson kinds = OrderedJson::array();
  for (const CoreKind& kind : machine.kinds) {
    const ClockDomain& clock = machine.clock_of(kind);
    OrderedJson steps = OrderedJson::array();
    for (const Step& step : clock.steps) steps.push_back(count(step.khz));
    const Saving saving = diagnosis.savings.empty() ? Saving() : diagnosis.savings[kinds.size()];
    kinds.push_back(
        {{"cpus", cpus_of(machine, kind)},
         {"top_speed", kind.top_speed},
         {"floor_speed", kind.floor_speed},
         {"floor_khz", count(clock.floor_step(1).khz)},
         {"all_cores_floor_khz", count(clock.floor_step(static_cast<int>(machine.cores.size())).khz)},
         {"floor_source", diagnosis.configured_floor && clock.power ? "config" : name_of(clock.power_source)},
         {"power_model", name_of(clock.power_source)},
         {"steps_khz", steps},
         {"turbo_khz", clock.turbo() ? OrderedJson(count(clock.turbo()->khz)) : OrderedJson()},
         {"dwell", clock.dwell},
         {"modelled_saving",
          {{"at_half_speed", saving.at_half_speed},
           {"at_best", saving.at_best},
           {"at_best_on_all_cores", saving.at_best_on_all_cores}}},
         {"fit", to_json(saving.fit)}});
  }
  return kinds;
}

void add_host(const Host& host, OrderedJson& report) {
  constexpr std::array kMeters{"absent", "needs_root", "readable"};
  report["cgroup_v2"] = host.cgroup_v2;
  report["cpuset"] = host.cpuset;
  report["rapl"] = kMeters.at(static_cast<std::size_t>(host.rapl));
  report["meter"] = host.meter.empty() ? OrderedJson() : OrderedJson(host.meter);
  report["other_writers"] = OrderedJson::array();
  for (const OtherWriter& writer : host.other_writers) report["other_writers"].push_back(writer.name);
}

std::string document(const OrderedJson& json) {
  return json.dump(2, ' ', false, OrderedJson::error_handler_t::replace) + '\n';
}

}  // namespace

std::string diagnosis_json(const Diagnosis& diagnosis) {
  constexpr std::array kSiblings{"listed", "inferred", "assumed"};
  const Machine& machine = diagnosis.machine;
  OrderedJson cores = OrderedJson::array();
  for (const Core& core : machine.cores) {
    cores.push_back({{"cpus", core.cpus},
                     {"min_khz", count(core.min_khz)},
                     {"top_khz", count(core.top_khz)},
                     {"clock", core.clock}});
  }
  OrderedJson report{{"driver", machine.driver.empty() ? OrderedJson() : OrderedJson(machine.driver)},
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
  OrderedJson kinds = OrderedJson::array();
  for (const MeasuredKind& kind : calibration.kinds) {
    OrderedJson steps = OrderedJson::array();
    for (const MeasuredStep& step : kind.steps) {
      steps.push_back({{"khz", count(step.asked.khz)},
                       {"observed_khz", or_null(step.observed)},
                       {"expected_speed", step.asked.speed},
                       {"speed", step.speed},
                       {"turbo", step.turbo},
                       {"watts", or_null(step.watts)},
                       {"one_core_watts",
                        step.total_watts.contains(1) ? OrderedJson(step.total_watts.at(1)) : OrderedJson()}});
    }
    kinds.push_back(
        {{"cpus", kind.cpus},
         {"steps", steps},
         {"idle_watts", kind.power ? OrderedJson(kind.power->idle_watts / kind.cores) : OrderedJson()},
         {"fit", to_json(kind.power ? std::optional(fit_power(*kind.power)) : std::nullopt)}});
  }
  return document(
      {{"kinds", kinds}, {"warnings", calibration.warnings}, {"config", calibration_config(calibration)}});
}

}  // namespace pdgov
