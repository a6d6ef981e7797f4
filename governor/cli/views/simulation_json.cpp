#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "governor/cli/views/simulation.h"

namespace pdgov {
namespace {

using Json = nlohmann::ordered_json;

std::string text_of(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// Prints an object without its closing brace, so that arrays can follow.
void open_object(const Json& members) {
  std::string text = text_of(members);
  text.pop_back();
  fmt::print("{}", text);
}

template <typename Element>
void print_array(std::string_view key, std::size_t size, Element element) {
  fmt::print(",\n\"{}\":[", key);
  for (std::size_t i = 0; i < size; ++i) fmt::print("{}\n{}", i == 0 ? "" : ",", text_of(element(i)));
  fmt::print("]");
}

void add_platform(Json& json, const Platform& platform) {
  json["cores"] = platform.model.cores;
  json["alpha"] = platform.model.alpha;
  if (platform.model.delta) json["delta"] = *platform.model.delta;
  if (platform.model.max_speed != kUnbounded) json["max_speed"] = platform.model.max_speed;
  if (platform.fitted_alpha) json["fitted_alpha"] = *platform.fitted_alpha;
}

void add_totals(Json& json, const Platform& platform, const Trial& trial) {
  json["energy"] = trial.outcome.energy;
  json["lost_value"] = trial.outcome.lost_value;
  json["cost"] = trial.outcome.cost();
  json["race_energy"] = race_energy(trial, platform);
  if (trial.joules) {
    json["joules"] = *trial.joules;
    json["race_joules"] = *race_joules(trial, platform);
  }
  json["rejections"] = trial.rejected;
  json["rejections_with_no_value"] = trial.rejected_with_no_value;
  if (trial.dispatched) json["preemptions"] = trial.outcome.preemptions;
  if (trial.late) json["late"] = *trial.late;
}

Json job_json(const JobFile& file, const Trial& trial, std::size_t job) {
  const Decision& decision = trial.outcome.decisions[job];
  Json json{{"id", file.jobs[job].id}, {"accepted", decision.accepted()}, {"speed", decision.speed}};
  if (!file.names.empty()) json["name"] = file.names[job];
  if (!decision.accepted()) {
    json["reason"] = name_of(decision.verdict);
    json["needed_speed"] = decision.needed_speed;
    if (has_prices(trial.policy)) json["min_value"] = decision.min_value;
  }
  if (trial.dispatched) json["energy"] = trial.outcome.job_energy[job];
  return json;
}

}  // namespace

void print_json(const JobFile& file, const Platform& platform, const Trial& trial, bool slices) {
  Json head{{"policy", name_of(trial.policy)}};
  add_platform(head, platform);
  add_totals(head, platform, trial);
  head["lower_bound"] = trial.outcome.lower_bound;
  head["unusable_rows"] = file.unusable;
  if (trial.dispatched) head["core_energy"] = trial.outcome.core_energy;
  open_object(head);
  print_array("jobs", file.jobs.size(), [&](std::size_t job) { return job_json(file, trial, job); });
  if (slices) {
    print_array("slices", trial.outcome.slices.size(), [&](std::size_t i) {
      const Slice& slice = trial.outcome.slices[i];
      return Json{{"core", slice.core}, {"job", file.jobs[slice.job].id}, {"start", slice.start},
                  {"end", slice.end},   {"speed", slice.speed},           {"dedicated", slice.dedicated}};
    });
  }
  fmt::print("}}\n");
}

void print_json(std::size_t jobs, const Platform& platform, const Comparison& comparison) {
  Json head{{"jobs", jobs}};
  add_platform(head, platform);
  head["lower_bound"] = comparison.lower_bound;
  head["bound"] = comparison.bound_is_relaxed_optimum ? "relaxed_optimum" : "certificate";
  if (comparison.baseline) head["baseline"] = name_of(*comparison.baseline);
  open_object(head);
  print_array("policies", comparison.trials.size(), [&](std::size_t i) {
    const Trial& trial = comparison.trials[i];
    Json json{{"policy", name_of(trial.policy)}};
    add_totals(json, platform, trial);
    json["ratio"] = comparison.ratio(trial);
    if (const auto saving = comparison.saving(trial)) json["saving"] = *saving;
    return json;
  });
  fmt::print("}}\n");
}

}  // namespace pdgov
