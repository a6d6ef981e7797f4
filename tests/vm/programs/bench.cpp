// One mix of jobs under pdgov and under the kernel's governors. Usage: vm_bench POWER_TABLE SEED [FILTER]
#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <list>
#include <random>

#include "config/power_table.h"
#include "governor/base/failure.h"
#include "tests/vm/harness/command.h"
#include "tests/vm/harness/cpus.h"

namespace pdgov::guest {
namespace {

constexpr int kJobs = 30;
constexpr double kLoad = 0.4;
constexpr double kReservationPeriodNs = 100e6;

struct MixJob {
  double release = 0;
  double deadline = 0;
  double work = 0;
  double wrong_estimate = 0;
};

enum class Condition { exact, wrong_estimates, busy_loops };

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
  for (MixJob& job : jobs) total += job.work = between(0.4, 1.4);
  for (MixJob& job : jobs) {
    job.release = between(0, total / (kLoad * cpu_count()));
    job.deadline = job.release + job.work * between(2, 10);
    job.wrong_estimate = job.work * between(0.7, 1.3);
  }
  std::ranges::sort(jobs, {}, &MixJob::release);
  return jobs;
}

void set_governor(const std::string& governor) {
  for (int cpu = 0; cpu < cpu_count(); ++cpu) write_file(cpufreq(cpu, "scaling_governor"), governor);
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

class Bench {
 public:
  Bench(PowerTable power, unsigned seed) : power_(std::move(power)), jobs_(draw_mix(seed)) {
    std::vector<std::uint32_t> frequencies;
    for (const auto& point : power_.points) frequencies.push_back(count(point.khz));
    load_driver(fmt::format("khz={}", fmt::join(frequencies, ",")));
  }

  void report(const std::string& governor, Condition condition, const std::string& label) {
    calibrate();
    set_governor(governor == "pdgov" || governor == "deadline" ? "schedutil" : governor);
    shell(governor == "pdgov" ? "systemctl start pdgov" : "systemctl stop pdgov.socket pdgov");
    std::list<Command> loops;
    for (int cpu = 0; condition == Condition::busy_loops && cpu < cpu_count(); ++cpu) {
      loops.emplace_back(fmt::format("exec taskset -c {} /opt/tests/vm_spin", cpu), User::carol);
    }
    const Result result = run(governor, condition);
    const double top = count(power_.points.back().khz);
    double work = 0;
    double cubic = 0;
    double joules = 0;
    for (const auto& point : power_.points) {
      const double seconds = result.busy.at(static_cast<int>(count(point.khz)));
      work += seconds * count(point.khz) / top;
      cubic += seconds * std::pow(count(point.khz) / top, 3);
      joules += seconds * point.watts;
    }
    fmt::print("{:<22} {:>6} {:>10} {:>7} {:>6.1f} {:>7.2f} {:>7.2f}\n", label, result.missed,
               result.unfinished, result.refused, work, cubic, joules);
    std::fflush(stdout);
  }

 private:
  /// The host's speed drifts, so each run has its own measure of a second's work: the median of three.
  void calibrate() {
    constexpr double kMillions = 100;
    set_governor("performance");
    std::vector<double> rates;
    for (int trial = 0; trial < 3; ++trial) {
      const double start = now();
      shell(fmt::format("exec /opt/tests/vm_spin {}", kMillions));
      rates.push_back(kMillions / (now() - start));
    }
    std::ranges::sort(rates);
    millions_per_second_ = rates[1];
  }

  std::string command_line(const MixJob& job, const std::string& governor, Condition condition) const {
    const double estimate = condition == Condition::wrong_estimates ? job.wrong_estimate : job.work;
    const std::string spin = fmt::format("/opt/tests/vm_spin {:.1f}", job.work * millions_per_second_);
    if (governor == "pdgov") {
      return fmt::format("exec pdgov run --work {:.3f} --deadline {:.3f} --if-rejected run -- {}", estimate,
                         job.deadline - job.release, spin);
    }
    if (governor != "deadline") return "exec " + spin;
    // The same allowance for overruns as pdgov's default.
    const double share = std::min(1.5 * estimate / (job.deadline - job.release), 0.9);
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
        const User owner = (next - jobs_.begin()) % 2 == 0 ? User::alice : User::bob;
        running.emplace_back(std::piecewise_construct, std::tuple(&*next),
                             std::tuple(command_line(*next, governor, condition),
                                        governor == "deadline" ? User::root : owner));
      }
    }
    result.busy = busy_time() - before;
    result.missed += result.unfinished = static_cast<int>(running.size());
    return result;
  }

  PowerTable power_;
  std::vector<MixJob> jobs_;
  double millions_per_second_ = 0;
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
  fmt::print("{:<22} {:>6} {:>10} {:>7} {:>6} {:>7} {:>7}\n", "emulated", "missed", "unfinished", "refused",
             "work", "s^3", "joules");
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
