// The real daemon, in dry run with its journal on disk, over its socket.

#include <list>
#include <random>
#include <thread>

#include "governor/util/failure.h"
#include "governor/util/small_file.h"
#include "tests/bench/scorecard.h"
#include "tests/support/dry_run.h"

namespace pdgov::bench {
namespace {

using testing::DryRun;
using testing::Wire;

constexpr const char* kPing = R"({"op":"ping"})";

/// Long jobs that keep 8 cores about half busy, and do not end while the benchmark runs.
std::string long_job() {
  static std::mt19937 random(1);
  return fmt::format(R"({{"op":"submit","work":{},"deadline":{}}})",
                     std::uniform_real_distribution<>(10, 50)(random),
                     std::uniform_real_distribution<>(3600, 86400)(random));
}

/// Returns the job's id.
std::string require_accepted(const std::string& reply) {
  if (reply.find(R"("accepted":true)") == std::string::npos)
    throw std::runtime_error("not accepted: " + reply);
  const std::size_t id = reply.find(R"("id":")") + 6;
  return reply.substr(id, reply.find('"', id) - id);
}

std::string cancel(const std::string& id) {
  return fmt::format(R"({{"op":"cancel","id":"{}"}})", id);
}

double status_figure(const DryRun& daemon, const std::string& key) {
  const std::string status =
      read_small_file(fmt::format("/proc/{}/status", daemon.process->pid())).value_or("");
  return std::stod(status.substr(status.find("\n" + key + ":") + key.size() + 2));
}

void score_latency(Scorecard& card) {
  const DryRun daemon("--cores 8");
  Wire wire(daemon.socket());
  for (int i = 0; i < 10000; ++i) require_accepted(wire.ask(long_job()));
  std::vector<double> pings;
  std::vector<double> submits;
  for (int i = 0; i < 3000; ++i) {
    const std::string job = long_job();
    pings.push_back(seconds_for([&] { wire.ask(kPing); }));
    submits.push_back(seconds_for([&] { require_accepted(wire.ask(job)); }));
  }
  const double ping = quantile(pings, 0.5);
  for (const auto& [share, target] : {std::pair(0.5, 10), {0.99, 50}}) {
    const double submit = quantile(submits, share);
    card.at_most(fmt::format("submit p{:.0f} / ping p50, 10,000 live", 100 * share), submit / ping, target,
                 fmt::format("{:.0f} / {:.1f} us", submit * 1e6, ping * 1e6));
  }
}

void score_crowd(Scorecard& card) {
  const DryRun daemon("--cores 8");
  std::list<Wire> wires;
  for (int i = 0; i < 500; ++i) wires.emplace_back(daemon.socket());
  int unanswered = 0;
  const double seconds = seconds_for([&] {
    for (int round = 0; round < 10; ++round) {
      for (const Wire& wire : wires) wire.send(long_job() + "\n");
      for (Wire& wire : wires)
        unanswered += wire.line().find(R"("accepted":true)") == std::string::npos ? 1 : 0;
    }
  });
  card.at_most("500 clients at once: submits that failed, of 5,000", unanswered, 0,
               fmt::format("{:.0f} ms a round", seconds * 100));
}

void score_memory_and_idling(Scorecard& card) {
  const DryRun daemon("--cores 8");
  Wire wire(daemon.socket());
  std::list<std::string> live;
  const auto churn = [&](int jobs) {
    for (int i = 0; i < jobs; ++i) {
      live.push_back(require_accepted(wire.ask(long_job())));
      if (live.size() <= 20) continue;
      wire.ask(cancel(live.front()));
      live.pop_front();
    }
    return status_figure(daemon, "VmRSS") / 1024;
  };
  const double early = churn(100000);
  const double late = churn(900000);
  card.at_most("resident memory after 1,000,000 / 100,000 jobs", late / early, 1.1,
               fmt::format("{:.1f} / {:.1f} MiB", late, early));

  for (const std::string& id : live) wire.ask(cancel(id));
  std::this_thread::sleep_for(std::chrono::seconds(1));
  const double before = status_figure(daemon, "voluntary_ctxt_switches");
  std::this_thread::sleep_for(std::chrono::seconds(60));
  card.at_most("wake-ups in an idle minute", status_figure(daemon, "voluntary_ctxt_switches") - before, 0);
}

}  // namespace
}  // namespace pdgov::bench

int main() {
  return pdgov::exit_status_of("daemon_bench", [] {
    pdgov::bench::Scorecard card;
    pdgov::bench::score_latency(card);
    pdgov::bench::score_crowd(card);
    pdgov::bench::score_memory_and_idling(card);
    return card.exit_status();
  });
}
