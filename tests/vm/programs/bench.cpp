// One mix of jobs under pdgov and under the kernel's governors. Usage: vm_bench POWER_TABLE SEED [FILTER]
#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <csignal>
#include <list>
#include <nlohmann/json.hpp>
#include <random>

#include "config/config.h"
#include "config/power_table.h"
#include "governor/cli/connection.h"
#include "governor/util/failure.h"
#include "tests/vm/harness/command.h"
#include "tests/vm/harness/power.h"

namespace pdgov::guest {
namespace {

constexpr int kJobs = 30;
constexpr double kLoad = 0.4;
constexpr double kReservationPeriodNs = 100e6;

enum class Condition { exact, wrong_estimates, busy_loops };

struct MixJob {
  double release = 0;
  double deadline = 0;
  double work = 0;
  double wrong_estimate = 0;

  double estimate(Condition condition) const {
    return condition == Condition::wrong_estimates ? wrong_estimate : work;
  }
};

struct Result {
  int missed = 0;
  int unfinished = 0;
  int refused = 0;
  SecondsByKhz busy;
};

std::vector<MixJob> draw_mix(unsigned seed) {
  std::mt19937 random(seed);
  const auto between = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  std::vector<MixJob> jobs(kJobs);
  double total = 0;
  for (MixJob& job : jobs) total += job.work = between(1, 3.5);
  for (MixJob& job : jobs) {
    job.release = between(0, total / (kLoad * cpu_count()));
    job.deadline = job.release + job.work * between(2, 10);
    job.wrong_estimate = job.work * between(0.7, 1.3);
  }
  std::ranges::sort(jobs, {}, &MixJob::release);
  return jobs;
}

/// Returns at `time`, or sooner if a child ends.
void await_child(double time) {
  sigset_t child{};
  sigaddset(&child, SIGCHLD);
  double seconds = 0;
  const double fraction = std::modf(std::max(0.0, time - now()), &seconds);
  const timespec limit{static_cast<time_t>(seconds), static_cast<long>(fraction * 1e9)};
  sigtimedwait(&child, nullptr, &limit);
}

/// The median of three.
double time_of_spin(double seconds) {
  std::array<double, 3> times{};
  for (double& time : times) {
    const double start = now();
    shell(fmt::format("exec /opt/tests/vm_spin {}", seconds));
    time = now() - start;
  }
  std::ranges::sort(times);
  return times[1];
}

/// The request that `pdgov run` makes. That client takes an emulated CPU a quarter of a second to start.
bool is_admitted(pid_t pid, double work, double deadline) {
  const Json request{{"op", "submit"}, {"pid", pid}, {"work", work}, {"deadline", deadline}};
  return Connection(kDefaultSocket).request(request)["accepted"];
}

class Bench {
 public:
  Bench(PowerTable power, unsigned seed) : power_(std::move(power)), jobs_(draw_mix(seed)) {
    load_driver_for(power_);
    set_governor("performance");
    start_seconds_ = time_of_spin(1e-3);
    seconds_per_spin_ = time_of_spin(1) - start_seconds_;
  }

  void report(const std::string& governor, Condition condition, const std::string& label) {
    set_governor(governor == "pdgov" || governor == "deadline" ? "schedutil" : governor);
    shell(governor == "pdgov" ? "systemctl start pdgov" : "systemctl stop pdgov.socket pdgov");
    std::list<Command> loops;
    for (int cpu = 0; condition == Condition::busy_loops && cpu < cpu_count(); ++cpu) {
      loops.emplace_back(fmt::format("exec taskset -c {} /opt/tests/vm_spin", cpu), User::carol);
    }
    const Result result = run(governor, condition);
    const auto [work, cubic, joules] = Consumption(result.busy, power_);
    fmt::print("{:<22} {:>6} {:>10} {:>7} {:>6.1f} {:>7.2f} {:>7.2f} {:>9.3f} {:>12.3f}\n", label,
               result.missed, result.unfinished, result.refused, work, cubic, joules, cubic / work,
               joules / work);
    std::fflush(stdout);
  }

 private:
  std::string command_line(const MixJob& job, const std::string& governor, Condition condition) const {
    const std::string spin =
        fmt::format("/opt/tests/vm_spin {:.3f}", (job.work - start_seconds_) / seconds_per_spin_);
    if (governor != "deadline") return "exec " + spin;
    // The same allowance for overruns as pdgov's default.
    const double share = std::min(1.5 * job.estimate(condition) / (job.deadline - job.release), 0.9);
    return fmt::format("chrt -d -T {0:.0f} -P {1:.0f} 0 {2} || {{ echo rejected; exec {2}; }}",
                       share * kReservationPeriodNs, kReservationPeriodNs, spin);
  }

  /// Lasts until the last deadline, whatever has or has not ended by then.
  Result run(const std::string& governor, Condition condition) const {
    Result result;
    std::list<std::pair<const MixJob*, Command>> running;
    const double length = std::ranges::max(jobs_, {}, &MixJob::deadline).deadline;
    const SecondsByKhz before = busy_time();
    const double start = now();
    for (auto next = jobs_.begin(); now() < start + length;) {
      await_child(start + (next == jobs_.end() ? length : next->release));
      running.remove_if([&](auto& entry) {
        if (entry.second.running()) return false;
        const Outcome outcome = entry.second.wait();
        if (outcome.status != 0) throw std::runtime_error("a job failed: " + outcome.output);
        result.missed += now() > start + entry.first->deadline;
        result.refused += outcome.output.find("rejected") != std::string::npos;
        return true;
      });
      for (; next != jobs_.end() && start + next->release <= now(); ++next) {
        running.emplace_back(std::piecewise_construct, std::tuple(&*next),
                             std::tuple(command_line(*next, governor, condition)));
        if (governor != "pdgov") continue;
        result.refused += !is_admitted(running.back().second.pid(), next->estimate(condition),
                                       start + next->deadline - now());
      }
    }
    result.busy = busy_time() - before;
    result.missed += result.unfinished = static_cast<int>(running.size());
    return result;
  }

  PowerTable power_;
  std::vector<MixJob> jobs_;
  // A job's work is what it takes at the top frequency, its start and the kernel's interrupts included.
  double start_seconds_ = 0;
  double seconds_per_spin_ = 1;
};

int run_bench(const std::vector<std::string>& arguments) {
  if (arguments.size() < 2) throw std::invalid_argument("usage: vm_bench POWER_TABLE SEED [FILTER]");
  // Releases and ends are timed promptly however full the cores are.
  const sched_param priority{1};
  sigset_t child{};
  sigaddset(&child, SIGCHLD);
  if (sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &priority) != 0 ||
      sigprocmask(SIG_BLOCK, &child, nullptr) != 0) {
    throw std::runtime_error("cannot take real-time priority");
  }
  Bench bench(read_power_table(arguments[0]), std::stoul(arguments[1]));
  fmt::print("{:<22} {:>6} {:>10} {:>7} {:>6} {:>7} {:>7} {:>9} {:>12}\n", "emulated", "missed", "unfinished",
             "refused", "work", "s^3", "joules", "s^3/work", "joules/work");
  for (const auto& [condition, name] : {std::pair(Condition::exact, "exact"),
                                        {Condition::wrong_estimates, "wrong"},
                                        {Condition::busy_loops, "busy"}}) {
    for (const std::string governor :
         {"pdgov", "schedutil", "performance", "ondemand", "powersave", "deadline"}) {
      const bool uses_estimates = governor == "pdgov" || governor == "deadline";
      const std::string label = fmt::format("{}/{}", name, governor);
      const bool chosen = arguments.size() < 3 || label.find(arguments[2]) != std::string::npos;
      if (chosen && (uses_estimates || condition != Condition::wrong_estimates)) {
        bench.report(governor, condition, label);
      }
    }
  }
  return kSuccess;
}

}  // namespace
}  // namespace pdgov::guest

int main(int argc, char** argv) {
  return pdgov::exit_status_of("vm_bench", [&] { return pdgov::guest::run_bench({argv + 1, argv + argc}); });
}
