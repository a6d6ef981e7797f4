#include "governor/cli/views/metrics.h"

#include <fmt/core.h>

#include <array>

#include "config/text/text.h"
#include "governor/cli/views/reply.h"

namespace pdgov {
namespace {

std::string label(std::string_view name, std::string_view value) {
  std::string text = std::string(name) + "=\"";
  for (const char letter : printable(value)) {
    if (letter == '"' || letter == '\\') text += '\\';
    text += letter;
  }
  return text + '"';
}

/// A family with no sample is left out: what is not known is absent, never 0.
class Exposition {
 public:
  void family(std::string_view name, std::string_view type, std::string_view help) {
    name_ = name;
    heading_ = fmt::format("# HELP pdgov_{0} {1}\n# TYPE pdgov_{0} {2}\n", name, help, type);
  }

  void sample(std::optional<double> value, const std::string& labels = {}, std::string_view suffix = {}) {
    if (!value) return;
    text_ += fmt::format("{}pdgov_{}{}{} {}\n", heading_, name_, suffix,
                         labels.empty() ? "" : "{" + labels + "}", *value);
    heading_.clear();
  }

  void single(std::string_view name, std::string_view help, const Reply& value) {
    family(name, name.ends_with("_total") ? "counter" : "gauge", help);
    sample(value.number());
  }

  const std::string& text() const { return text_; }

 private:
  std::string name_;
  std::string heading_;
  std::string text_;
};

void add_jobs(Exposition& out, const Reply& status) {
  const Reply counters = status["counters"];
  out.single("live_jobs", "Jobs that are planned or running.", status["live_jobs"]);
  out.single("jobs_accepted_total", "Jobs admitted.", counters["accepted"]);
  out.family("jobs_rejected_total", "counter", "Jobs rejected, by reason.");
  for (const std::string& reason : counters["rejected"].keys()) {
    out.sample(counters["rejected"][reason.c_str()].number(), label("reason", reason));
  }
  out.single("jobs_finished_total", "Jobs that ended by their deadline.", counters["finished"]);
  out.single("jobs_missed_total", "Accepted jobs that missed their deadline.", counters["missed"]);
  out.single("jobs_cancelled_total", "Jobs cancelled.", counters["cancelled"]);
  out.single("preemptions_total", "Times that a job went on after a pause or on another core.",
             counters["preemptions"]);
}

void add_energy(Exposition& out, const Reply& status) {
  out.single("energy_total", "Modelled energy: the integral of speed^alpha over time.", status["energy"]);
  out.single("race_energy_total", "Modelled energy of the same work at speed 1.", status["race_energy"]);
  out.single("lost_value_total", "Value of the jobs given up, in energy units.", status["lost_value"]);
  out.single("modelled_joules_total", "Energy modelled from the power table.", status["joules"]);
  out.single("measured_joules_total", "Energy of whole packages, by RAPL, while jobs were live.",
             status["measured_joules"]);
}

void add_cores(Exposition& out, const Reply& status) {
  struct Gauge {
    const char* name;
    const char* key;
    double scale;
    const char* help;
  };
  constexpr std::array<Gauge, 4> kGauges{{
      {"core_speed_ratio", "speed", 1, "Planned speed, where 1 is the fastest core's sustained top."},
      {"core_asked_frequency_hertz", "khz", 1e3, "Frequency that pdgov has set."},
      {"core_observed_frequency_hertz", "observed_khz", 1e3, "Frequency that the core is seen to run at."},
      {"core_top_frequency_hertz", "top_khz", 1e3, "Frequency that admission counts on."},
  }};
  const std::vector<Reply> cores = status["cores"].items();
  for (const Gauge& gauge : kGauges) {
    out.family(gauge.name, "gauge", gauge.help);
    for (std::size_t core = 0; core < cores.size(); ++core) {
      const auto value = cores[core][gauge.key].number();
      if (!value) continue;
      out.sample(*value * gauge.scale,
                 label("core", std::to_string(core)) + "," + label("cpus", cpus_text(cores[core]["cpus"])));
    }
  }
}

void add_latency(Exposition& out, const Reply& latency) {
  out.family("decision_seconds", "histogram", "Time taken to decide on a job.");
  for (const Reply& bucket : latency["buckets"].items()) {
    if (const auto bound = bucket["le"].number()) {
      out.sample(bucket["count"].number(), label("le", fmt::format("{}", *bound)), "_bucket");
    }
  }
  out.sample(latency["count"].number(), label("le", "+Inf"), "_bucket");
  out.sample(latency["sum"].number(), {}, "_sum");
  out.sample(latency["count"].number(), {}, "_count");
}

}  // namespace

std::string render_metrics(const nlohmann::json& status) {
  const Reply reply(status);
  Exposition out;
  std::string labels;
  for (const char* key : {"version", "mode", "policy", "driver", "method"}) {
    labels += (labels.empty() ? "" : ",") + label(key, reply[key].text());
  }
  out.family("info", "gauge", "How the daemon runs. Always 1.");
  out.sample(1, labels);
  out.single("uptime_seconds", "Time since the daemon started.", reply["uptime"]);
  out.single("alpha", "Exponent of the power model.", reply["alpha"]);
  add_jobs(out, reply);
  add_energy(out, reply);
  add_cores(out, reply);
  add_latency(out, reply["decision_seconds"]);
  return out.text();
}

}  // namespace pdgov
