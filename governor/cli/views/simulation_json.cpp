#include <fmt/format.h>

#include <algorithm>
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

void add_testbed(Json& json, const Testbed& testbed) {
  json["cores"] = testbed.model.cores;
  json["alpha"] = testbed.model.alpha;
  if (testbed.model.delta) json["delta"] = *testbed.model.delta;
  if (testbed.model.max_speed != kUnbounded) json["max_speed"] = testbed.model.max_speed;
  if (testbed.fitted_alpha) json["fitted_alpha"] = *testbed.fitted_alpha;
}

void add_totals(Json& json, const Testbed& testbed, const PolicyRun& run) {
  json["energy"] = run.outcome.energy;
  json["lost_value"] = run.outcome.lost_value;
  json["cost"] = run.outcome.cost();
  json["race_energy"] = race_energy(run, testbed);
  if (run.joules) {
    json["joules"] = *run.joules;
    json["race_joules"] = *race_joules(run, testbed);
  }
  if (run.chip) {
    json["power_model"] = name_of(testbed.machine->power_source());
    json["chip_energy"] = run.chip->used;
    json["usual_chip_energy"] = run.chip->usual;
  }
  json["rejections"] = run.rejected;
  json["rejections_with_no_value"] = run.rejected_with_no_value;
  if (run.dispatched) json["preemptions"] = run.outcome.preemptions;
  if (run.late) json["late"] = *run.late;
}

/// `widest` is nothing if the file has no wide job.
Json job_json(const JobFile& file, const PolicyRun& run, std::optional<int> widest, std::size_t job) {
  const Decision& decision = run.outcome.decisions[job];
  Json json{{"id", file.jobs[job].id}, {"accepted", decision.accepted()}, {"speed", decision.level()}};
  if (widest) json["width"] = std::min(file.jobs[job].width, *widest);
  if (!file.names.empty()) json["name"] = file.names[job];
  if (!decision.accepted()) {
    json["reason"] = name_of(decision.verdict);
    json["needed_speed"] = decision.needed_speed;
    json["reached_speed"] = decision.speed;
    if (has_prices(run.policy)) json["min_value"] = decision.min_value;
  }
  if (run.dispatched) json["energy"] = run.outcome.job_energy[job];
  return json;
}

}  // namespace

void print_json(const JobFile& file, const Testbed& testbed, const PolicyRun& run, bool slices) {
  Json head{{"policy", name_of(run.policy)}};
  add_testbed(head, testbed);
  add_totals(head, testbed, run);
  head["lower_bound"] = run.outcome.lower_bound;
  head["unusable_rows"] = file.unusable;
  if (run.dispatched) head["core_energy"] = run.outcome.core_energy;
  open_object(head);
  const auto widest = has_wide_jobs(file.jobs) ? std::optional(testbed.model.cores) : std::nullopt;
  print_array("jobs", file.jobs.size(), [&](std::size_t job) { return job_json(file, run, widest, job); });
  if (slices) {
    print_array("slices", run.outcome.slices.size(), [&](std::size_t i) {
      const Slice& slice = run.outcome.slices[i];
      return Json{{"core", slice.core}, {"job", file.jobs[slice.job].id}, {"start", slice.start},
                  {"end", slice.end},   {"speed", slice.speed},           {"dedicated", slice.dedicated}};
    });
  }
  fmt::print("}}\n");
}

void print_json(std::size_t jobs, const Testbed& testbed, const Comparison& comparison) {
  Json head{{"jobs", jobs}};
  add_testbed(head, testbed);
  head["lower_bound"] = comparison.lower_bound;
  head["bound"] = comparison.bound_is_relaxed_optimum ? "relaxed_optimum" : "certificate";
  if (comparison.baseline) head["baseline"] = name_of(*comparison.baseline);
  if (const std::optional<SlurmEstimate>& slurm = comparison.slurm) {
    head["slurm_plugin"] = {{"max_slowdown", slurm->max_slowdown},
                            {"slowed", slurm->slowed},
                            {"power_model", name_of(slurm->power_model)},
                            {"energy_share", slurm->energy_share},
                            {"cpu_time_share", slurm->cpu_time_share}};
  }
  open_object(head);
  print_array("policies", comparison.runs.size(), [&](std::size_t i) {
    const PolicyRun& run = comparison.runs[i];
    Json json{{"policy", name_of(run.policy)}};
    add_totals(json, testbed, run);
    json["ratio"] = comparison.ratio(run);
    if (const auto saving = comparison.saving(run)) json["saving"] = *saving;
    return json;
  });
  fmt::print("}}\n");
}

}  // namespace pdgov
