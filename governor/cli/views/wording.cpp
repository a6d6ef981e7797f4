#include "governor/cli/views/wording.h"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <ctime>
#include <nlohmann/json.hpp>

#include "config/text/text.h"
#include "governor/cli/terminal/table.h"

namespace pdgov {
namespace {

bool has(const Json& object, const char* key) {
  return object.contains(key) && !object[key].is_null();
}

/// To three digits, and never down, so that the number shown is itself enough.
double round_up(double number) {
  if (number <= 0) return 0;
  const double unit = std::pow(10, std::floor(std::log10(number)) - 2);
  return std::ceil(number / unit * (1 + 1e-6)) * unit;
}

std::string cpu_list(const Json& cpus) {
  std::string list;
  for (const Json& cpu : cpus) list += (list.empty() ? "" : ",") + cpu.dump();
  return list;
}

std::string khz_cell(const Json& object, const char* key) {
  return has(object, key) ? format_khz(object[key]) : "-";
}

std::string label_of(const Json& job) {
  const std::string name = printable(job.value("name", ""));
  return fmt::format("job {}{}", job.value("id", ""), name.empty() ? "" : " (" + name + ")");
}

std::string describe_cores(const Json& cores) {
  Table table({"CPUS", "SPEED", "ASKED", "OBSERVED", "JOB"});
  for (const Json& core : cores) {
    table.add({cpu_list(core["cpus"]), number_cell(core, "speed"), khz_cell(core, "khz"),
               khz_cell(core, "observed_khz"), has(core, "job") ? core["job"] : "-"});
  }
  return table.render();
}

std::string describe_live_jobs(const Json& status) {
  const Json& jobs = status["jobs"];
  const std::size_t unlisted = status["live_jobs"].get<std::size_t>() - jobs.size();
  const std::string rest = unlisted == 0 ? "" : fmt::format("{} live jobs are not listed.\n", unlisted);
  if (jobs.empty()) return unlisted == 0 ? "No live jobs.\n" : rest;
  Table table({"ID", "NAME", "USER", "STATE", "DONE", "WORK", "SPEED", "DUE IN", "SPARE"});
  for (const Json& job : jobs) {
    table.add({job["id"], job["name"], job["user"], state_of(job), duration_cell(job, "work_done"),
               duration_cell(job, "work"), number_cell(job, "speed"), duration_cell(job, "deadline"),
               duration_cell(job, "spare")});
  }
  return table.render() + rest;
}

/// The estimate at the planned speed, and whatever went past the estimate at full speed.
double modelled_spare(const Json& job) {
  const double done = job["work_done"];
  const double planned = has(job, "work") ? std::min(done, job["work"].get<double>()) : 0;
  const double takes = planned / job["speed"].get<double>() + done - planned;
  return std::min(job["spare"].get<double>(),
                  job["deadline_at"].get<double>() - job["submitted_at"].get<double>() - takes);
}

}  // namespace

void print_json(const Json& document) {
  fmt::print("{}\n", document.dump(-1, ' ', false, Json::error_handler_t::replace));
  std::fflush(stdout);
}

std::string format_time(double unix_time) {
  const auto seconds = static_cast<std::time_t>(unix_time);
  std::tm local{};
  localtime_r(&seconds, &local);
  std::array<char, 40> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%F %T", &local)};
}

std::string duration_cell(const Json& object, const char* key) {
  return has(object, key) ? format_duration(object[key]) : "-";
}

std::string number_cell(const Json& object, const char* key) {
  return has(object, key) ? format_number(object[key]) : "-";
}

std::string state_of(const Json& job) {
  const std::string note = job.value("at_risk", false) ? "at risk" : job.value("reason", "");
  return job.value("state", "") + (note.empty() ? "" : " (" + note + ")");
}

std::string share_of_racing(double energy, double work) {
  return work > 0 ? fmt::format("{:.{}f}%", 100 * energy / work, energy < work / 10 ? 1 : 0) : "-";
}

std::string explain_rejection(const Json& admission) {
  const std::string reason = admission["reason"];
  if (reason == "limit") return "rejected by a limit: " + printable(admission.value("message", ""));
  std::string fixes;
  if (has(admission, "min_value"))
    fixes = fmt::format("a value of at least {:g}", round_up(admission["min_value"]));
  if (has(admission, "min_deadline")) {
    fixes += fmt::format("{}a deadline of at least {:.10g}s", fixes.empty() ? "" : ", or ",
                         round_up(admission["min_deadline"]));
  }
  return fmt::format(
      "rejected for {}: it needs speed {}, which {}. {}", reason, number_cell(admission, "speed"),
      reason == "value" ? "costs more energy than it is worth" : "is more than the cores have left",
      fixes.empty() ? "No deadline within the horizon has room."
                    : "It would be accepted with " + fixes + ".");
}

std::string describe_admission(const Json& admission) {
  const std::string subject = has(admission, "id") ? label_of(admission) : "it would be";
  if (admission["accepted"] != true) return fmt::format("{} {}\n", subject, explain_rejection(admission));
  std::string text = fmt::format("{} accepted at speed {}", subject, number_cell(admission, "speed"));
  if (has(admission, "estimated"))
    text += fmt::format(", on an estimate of {} of work", duration_cell(admission, "work"));
  if (!has(admission, "id"))
    text += fmt::format(", for a value of at least {:g}", round_up(admission["min_value"]));
  return text + "\n";
}

std::string describe_job(const Json& job) {
  Table table;
  table.add({"id", job["id"]});
  if (!job.value("name", "").empty()) table.add({"name", job["name"]});
  table.add({"user", job["user"]});
  table.add({"state", state_of(job)});
  if (has(job, "pid")) table.add({"pid", job["pid"].dump()});
  table.add({"submitted", format_time(job["submitted_at"])});
  table.add({"deadline", format_time(job["deadline_at"]) +
                             (has(job, "deadline") ? ", in " + duration_cell(job, "deadline") : "")});
  table.add({"to spare", duration_cell(job, "spare")});
  table.add({"work done", duration_cell(job, "work_done") + " of " + duration_cell(job, "work")});
  table.add({"speed", number_cell(job, "speed")});
  table.add({"value", number_cell(job, "value")});
  table.add({"energy", number_cell(job, "energy") + " (modelled)"});
  if (has(job, "joules")) table.add({"joules", number_cell(job, "joules") + " (modelled)"});
  if (has(job, "exit_status")) table.add({"exit status", job["exit_status"].dump()});
  return table.render();
}

std::string describe_status(const Json& status) {
  Table summary;
  summary.add({"daemon", fmt::format("{}, {}, up {}", status.value("version", ""), status.value("mode", ""),
                                     duration_cell(status, "uptime"))});
  if (status["mode"] == "live") {
    summary.add({"control", fmt::format("{} by {}; placement: {}", status.value("driver", ""),
                                        status.value("method", ""), status.value("placement", ""))});
  }
  summary.add(
      {"policy", fmt::format("{}, alpha {}", status.value("policy", ""), number_cell(status, "alpha"))});
  summary.add({"energy", fmt::format("{} against {} at full speed (modelled)", number_cell(status, "energy"),
                                     number_cell(status, "race_energy"))});
  if (has(status, "joules") || has(status, "measured_joules")) {
    summary.add(
        {"joules",
         fmt::format("{} modelled for jobs; {} for whole packages", number_cell(status, "joules"),
                     has(status, "measured_joules") ? number_cell(status, "measured_joules") + " measured"
                                                    : "unmeasured")});
  }
  summary.add({"lost value", number_cell(status, "lost_value")});
  return summary.render() + "\n" + describe_cores(status["cores"]) + "\n" + describe_live_jobs(status);
}

std::string describe_event(const Json& event) {
  std::string text = printable(event.value("message", ""));
  if (has(event, "id")) {
    text = label_of(event) + (has(event, "reason") ? ": " + event.value("reason", "") : "");
  } else if (has(event, "cpus")) {
    text = fmt::format("cpu {}: {}{}", cpu_list(event["cpus"]),
                       has(event, "speed") ? "speed " + number_cell(event, "speed") : "its own governor",
                       has(event, "khz") ? ", " + khz_cell(event, "khz") : "");
  }
  return fmt::format("{}  {:<9}  {}\n", format_time(event["time"]), event.value("event", ""), text);
}

std::string receipt(const Json& job) {
  if (job["state"] == "rejected")
    return fmt::format("{} was rejected for {}", label_of(job), job.value("reason", ""));
  const bool untouched = job["mode"] == "dry-run" && has(job, "pid");
  std::string outcome = job["state"] == "missed" ? "missed its deadline" : job.value("state", "");
  if (job["state"] == "finished") {
    const double spare = untouched ? modelled_spare(job) : job["spare"].get<double>();
    outcome = fmt::format(fmt::runtime(spare < 0 ? "finished {} late" : "finished with {} to spare"),
                          format_duration(std::abs(spare)));
  }
  if (untouched) outcome = (job["state"] == "cancelled" ? "would have been " : "would have ") + outcome;
  if (has(job, "reason")) outcome += " (" + job.value("reason", "") + ")";
  const std::string estimate =
      has(job, "work") ? " of " + duration_cell(job, "work") : ", measured for next time";
  std::string energy = number_cell(job, "energy");
  if (has(job, "joules")) energy += fmt::format(" or {} J", number_cell(job, "joules"));
  if (job["work_done"] > 0)
    energy += fmt::format(", {} of full speed's", share_of_racing(job["energy"], job["work_done"]));
  return fmt::format("{}{} {}; work {}{}; energy {} (modelled)", untouched ? "dry run: " : "", label_of(job),
                     outcome, duration_cell(job, "work_done"), estimate, energy);
}

}  // namespace pdgov
