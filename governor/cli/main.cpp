// The client's verbs and flags, in one file because CLI11 is slow to compile.
#include <fmt/format.h>

#include <array>
#include <map>

#include "config/command_line.h"
#include "config/quantity.h"
#include "config/reference.h"
#include "governor/cli/commands.h"
#include "governor/cli/diagnostics/calibrate.h"
#include "governor/cli/diagnostics/doctor.h"
#include "governor/cli/trial/trial.h"
#include "governor/cli/unit/unit.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

std::vector<Policy> parse_policies(const std::string& list) {
  std::vector<Policy> policies;
  for (const std::string& name : CLI::detail::split(list, ',')) policies.push_back(parse_policy(name));
  return policies;
}

int parse_exit_status(const std::string& text) {
  return text == "0" ? 0 : parse_count(text);
}

class CommandLine {
 public:
  /// A command's deadline is running already, so for `run` no other verb is set up.
  explicit CommandLine(bool only_run) {
    app_.set_version_flag("--version", "pdgov " PDGOV_VERSION);
    app_.footer("Example:\n  pdgov run --deadline 6am -- ./backup.sh\n\n`pdgov VERB --help` tells more.");
    app_.require_subcommand(0, 1);
    add_socket(app_);
    add_json(app_);
    add_run();
    if (only_run) return;
    add_reference_flag(app_);
    add_unit();
    add_trial();
    add_job_verbs();
    add_views();
    add_history();
    add_learning();
    add_simulate();
    add_compare();
    add_tools();
  }

  int run(int argc, char** argv) {
    // A command's own words never pass through CLI11, which would take some of them for its own.
    const std::vector<std::string> words(argv, argv + argc);
    constexpr std::array kTakeCommands{"run", "trial"};
    const auto dashes = std::find(std::ranges::find_first_of(words, kTakeCommands), words.end(), "--");
    after_dashes_.assign(dashes, words.end());
    if (!parse_command_line(app_, static_cast<int>(dashes - words.begin()), argv)) return kSuccess;
    if (app_.get_subcommands().empty()) {
      fmt::print(stderr, "{}", app_.help());
      return kBadInput;
    }
    simulate_.json = compare_.json = doctor_.json = calibrate_.json = client_.json;
    calibrate_.socket = client_.socket;
    return actions_.at(app_.get_subcommands()[0])();
  }

 private:
  void add_socket(CLI::App& app) {
    add_text(app, "--socket", "PATH", client_.socket,
             "The daemon's socket (default: $PDGOV_SOCKET, your dry run's, or the system's)");
  }

  void add_json(CLI::App& app) { app.add_flag("--json", client_.json, "Print JSON"); }

  CLI::App& add_verb(const char* name, const char* summary, const char* example,
                     std::function<int()> action) {
    CLI::App& verb = *app_.add_subcommand(name, summary);
    verb.footer(fmt::format("Example:\n  pdgov {}", example));
    add_json(verb);
    actions_[&verb] = std::move(action);
    return verb;
  }

  CLI::App& add_daemon_verb(const char* name, const char* summary, const char* example,
                            std::function<int()> action) {
    CLI::App& verb = add_verb(name, summary, example, std::move(action));
    add_socket(verb);
    return verb;
  }

  void add_kill_flag(CLI::App& verb) {
    verb.add_flag("--kill-at-deadline", run_.job.kill_at_deadline,
                  "Kill the process if it misses, and do not let it run on");
  }

  /// Returns the deadline's.
  CLI::Option* add_terms(CLI::App& verb) {
    JobOptions& job = run_.job;
    CLI::Option* deadline =
        add_text(verb, "--deadline", "WHEN", job.deadline,
                 "A duration (10m), a time (06:00, 6am, 'tomorrow 06:00', 'Mon 09:00') or an ISO 8601 time");
    CLI::Option* takes = add_text(verb, "--takes", "TIME", job.takes,
                                  "The real time that it takes without pdgov (default: learned)");
    add_text(verb, "--work", "TIME", job.work, "Or its time on one core at the top sustained frequency")
        ->excludes(takes);
    add_text(verb, "--width", "N", job.width,
             "The most cores that it may use at once, or all (default: measured; 1 with no process)");
    add_text(verb, "--value", "V", job.value,
             "What dropping the job loses, in energy units or as 40J (default: never dropped)");
    return deadline;
  }

  void add_job_flags(CLI::App& verb) {
    add_terms(verb)->required();
    add_text(verb, "--name", "NAME", run_.job.name,
             "A name to show, and to learn it under (run derives one)");
  }

  void add_run() {
    CLI::App& verb = add_daemon_verb(
        "run", "Run a command so that it ends by a deadline, for the least energy",
        "run --deadline 6am -- ./backup.sh\n  pdgov run --deadline 10m --takes 90s -- xz big.tar",
        [this] { return run_command(client_, with_command("run")); });
    add_job_flags(verb);
    add_kill_flag(verb);
    const CLI::Validator choice = CLI::IsMember({"fail", "run"});
    add_text(verb, "--if-rejected", "WHAT", run_.if_rejected,
             "Exit as rejected, or run it all the same (default: run if only a deadline is given)")
        ->check(choice);
    add_text(verb, "--if-no-daemon", "WHAT", run_.if_no_daemon,
             "Exit as with no daemon (the default), or run ungoverned")
        ->check(choice);
    verb.add_flag("-q,--quiet", run_.quiet, "Print no receipt");
    take_command(verb);
  }

  void add_unit() {
    CLI::App& verb = add_verb("unit", "Have every run of a systemd service governed, or list those that are",
                              "unit restic-backup --deadline 06:00\n  pdgov unit restic-backup --undo",
                              [this] { return run_unit(client_, unit_, run_.job); });
    CLI::Option* name = add_text(verb, "name", "NAME", unit_.name, "The service");
    CLI::Option* deadline =
        add_terms(verb)->description("A time (06:00, 'Mon 09:00'), or a duration from each start (2h)");
    verb.add_flag("--undo", unit_.undo, "Remove its drop-in")->needs(name)->excludes(deadline->needs(name));
    verb.add_flag("--list")->description("List the governed services, as with no name")->excludes(name);
    add_text(verb, "--root", "DIR", unit_.root, "Work on the system image there, and leave systemd alone");
  }

  void add_trial() {
    CLI::App& verb =
        add_daemon_verb("trial", "Run a command with and without pdgov, and compare measured joules",
                        "trial --deadline 2m -- xz --stdout big.tar",
                        [this] { return run_trial(client_, with_command("trial"), trial_); });
    add_job_flags(verb);
    add_parsed(verb, "--rounds", "N", trial_.rounds, parse_count, "How often to run it each way (default 5)");
    verb.add_flag("-y,--yes", trial_.yes, "Do not ask before running it repeatedly");
    verb.add_flag("--report", trial_.report, "Print a report for a bug tracker, with no personal detail")
        ->excludes("--json");
    take_command(verb);
  }

  static void take_command(CLI::App& verb) {
    verb.prefix_command();
    verb.footer("The command follows the flags.\n\n" + verb.get_footer());
  }

  const RunOptions& with_command(const char* verb) {
    // What the verb did not recognise, from the command's first word on.
    const std::vector<std::string> rest = app_.get_subcommand(verb)->remaining();
    if (!rest.empty() && rest[0].starts_with('-')) {
      throw std::invalid_argument(
          fmt::format("{0} has no flag {1}; see `pdgov {0} --help`", verb, printable(rest[0])));
    }
    run_.command = rest;
    run_.command.insert(run_.command.end(),
                        after_dashes_.begin() + (rest.empty() && !after_dashes_.empty() ? 1 : 0),
                        after_dashes_.end());
    if (run_.command.empty()) throw std::invalid_argument("give the command to run, after --");
    return run_;
  }

  void add_job_verbs() {
    CLI::App& submit = add_daemon_verb("submit", "Reserve work by a deadline",
                                       "submit --work 2s --deadline 10s --value 5 --name backup",
                                       [this] { return offer_job(client_, "submit", run_.job); });
    add_job_flags(submit);
    add_parsed(submit, "--pid", "PID", run_.job.pid, parse_count, "A process of yours that does the work");
    add_kill_flag(submit);
    add_job_flags(add_daemon_verb("quote", "Ask what submit would answer", "quote --work 2s --deadline 10s",
                                  [this] { return offer_job(client_, "quote", run_.job); }));
    const auto add_id_verb = [this](const char* name, const char* summary, const char* example,
                                    std::function<int()> action) -> CLI::App& {
      CLI::App& verb = add_daemon_verb(name, summary, example, std::move(action));
      add_text(verb, "id", "ID", id_, "The job's id")->required();
      return verb;
    };
    add_id_verb("job", "Show one job", "job 7", [this] { return act_on_job(client_, "job", *id_); });
    add_id_verb("cancel", "Withdraw a job; its process runs on ungoverned", "cancel 7",
                [this] { return act_on_job(client_, "cancel", *id_); });
    add_parsed(add_id_verb("done", "Say that a job is finished, and free what it had left", "done 7",
                           [this] { return act_on_job(client_, "done", *id_, exit_status_); }),
               "--exit-status", "N", exit_status_, parse_exit_status,
               "Its process's. Only a run that ended with 0 is learned from");
    add_id_verb("wait", "Wait for a job to end; exit with 0 only if it finished in time", "wait 7",
                [this] { return wait_for_job(client_, *id_); });
    CLI::App& attach = add_id_verb(
        "attach", "Give a reservation a process of yours", "attach 7 --pid 4242",
        [this] { return attach_process(client_, *id_, *run_.job.pid, run_.job.kill_at_deadline); });
    add_parsed(attach, "--pid", "PID", run_.job.pid, parse_count, "The process")->required();
    add_kill_flag(attach);
  }

  void add_views() {
    add_daemon_verb("ping", "Check that the daemon answers", "ping", [this] { return ping(client_); });
    add_daemon_verb("status", "Show energy, cores and live jobs", "status --json",
                    [this] { return show_status(client_); });
    add_daemon_verb("plan", "Draw the coming schedule", "plan", [this] { return show_plan(client_); });
    add_text(add_daemon_verb("watch", "Print a line for each event", "watch --json",
                             [this] { return watch_events(client_, id_); }),
             "id", "ID", id_, "Only this job's, until it ends");
    CLI::App& top = add_daemon_verb("top", "Show cores and jobs live", "top --interval 500ms",
                                    [this] { return show_top(client_, interval_, once_); });
    add_parsed(top, "--interval", "TIME", interval_, parse_duration, "Time between frames (default 1s)");
    top.add_flag("--once", once_, "Print one frame");
    add_daemon_verb("metrics", "Print Prometheus metrics",
                    "metrics > pdgov.prom.new && mv pdgov.prom.new pdgov.prom",
                    [this] { return show_metrics(client_); });
  }

  std::vector<CLI::Option*> add_history_filters(CLI::App& verb) {
    HistoryQuery& query = history_.query;
    return {add_text(verb, "--user", "USER", query.user, "Only this user's jobs"),
            add_text(verb, "--name", "NAME", query.name, "Only jobs of this name"),
            add_text(verb, "--since", "WHEN", query.since,
                     "Only jobs submitted since a date, or a duration ago (7d)"),
            add_text(verb, "--until", "WHEN", query.until, "Only jobs submitted before then")};
  }

  void add_history() {
    CLI::App& verb = add_daemon_verb("history", "List ended jobs", "history --since 7d --totals",
                                     [this] { return show_history(client_, history_); });
    add_history_filters(verb);
    add_text(verb, "--state", "STATE", history_.query.state, "Only jobs that ended so")
        ->check(CLI::IsMember({"finished", "missed", "rejected", "cancelled"}));
    add_parsed(verb, "--limit", "N", history_.query.limit, parse_count, "Only the last N");
    verb.add_flag("--totals", history_.totals, "Sum up by user and name");
    verb.add_flag("--csv", history_.csv, "Print CSV, which is also a job file")->excludes("--json");
    add_text(verb, "--report", "FILE", history_.report, "Write an HTML page of the schedule");
  }

  void add_learning() {
    HistoryQuery& query = history_.query;
    CLI::App& learned = add_daemon_verb("learned", "Show what has been learned of each command", "learned",
                                        [this] { return show_learned(client_, history_.query); });
    add_text(learned, "name", "NAME", query.name, "Only this one");
    CLI::App& forget =
        add_daemon_verb("forget", "Forget what has been learned of a command", "forget backup", [this] {
          if (!history_.query.name && !forget_all_)
            throw std::invalid_argument("give a name that `pdgov learned` lists, or --all");
          return forget_runs(client_, history_.query);
        });
    CLI::Option* name = add_text(forget, "name", "NAME", query.name, "As `pdgov learned` lists it");
    forget.add_flag("--all", forget_all_, "Every name of yours")->excludes(name);
    for (CLI::App* verb : {&learned, &forget})
      add_text(*verb, "--user", "USER", query.user, "Another user's; needs root");
  }

  static void add_reader_flags(CLI::App& verb, JobFileOptions& reader) {
    for (CLI::Option* option :
         {add_text(verb, "--format", "FORMAT", reader.format, "auto, csv, jsonl or swf"),
          add_text(verb, "--encoding", "NAME", reader.encoding,
                   "A name from `iconv -l`, for a file with no byte-order mark"),
          verb.add_option("--column", reader.columns,
                          "Take a field from another column or key; with no name, ignore it. Repeatable")
              ->type_name("FIELD=NAME")
              ->allow_extra_args(false),
          add_parsed(verb, "--slack", "F", reader.slack, parse_number,
                     "With no deadline, a job is due at release + F * work / width"),
          add_parsed(verb, "--value-per-work", "V", reader.value_per_work, parse_number,
                     "With no value, a job is worth V * work"),
          add_parsed(verb, "--time-unit", "TIME", reader.time_unit, parse_duration,
                     "The unit of a bare release or deadline"),
          add_parsed(verb, "--work-unit", "TIME", reader.work_unit, parse_duration,
                     "The unit of a bare work figure"),
          add_text(verb, "--decimal", "MARK", reader.decimal, "auto, point or comma"),
          add_text(verb, "--date-order", "ORDER", reader.date_order, "auto, dmy or mdy"),
          add_text(verb, "--parallel", "HOW", reader.parallel,
                   "What a trace's parallel job becomes: one, wide, split or skip"),
          verb.add_flag("--skip-unusable", reader.skip_unusable,
                        "Count and leave out bad rows. An ambiguous cell still stops the command")}) {
      option->group("Reading the file");
    }
  }

  template <typename Command>
  static CLI::Option* add_replay_flags(CLI::App& verb, Command& command) {
    add_parsed(verb, "--cores", "M", command.cores, parse_count, "Alike cores");
    add_parsed(verb, "--alpha", "A", command.alpha, parse_number, "Power is speed^A (default 3)");
    add_parsed(verb, "--delta", "D", command.delta, parse_number, "Scales prices (default for pd: A^(1-A))");
    add_parsed(verb, "--max-speed", "S", command.max_speed, parse_number, "Top speed (default: none)");
    verb.add_flag("--rescue", command.rescue, "Spread accepted work afresh before rejecting for capacity");
    add_text(verb, "--power", "FILE", command.power,
             "A power table (khz,milliwatts): use its steps, and report joules");
    add_parsed(verb, "--idle-power", "WATTS", command.idle_power, parse_number,
               "The part of the table's power that an idle core draws too");
    add_parsed(verb, "--floor", "FREQUENCY", command.floor, parse_floor,
               "The lowest frequency to use, or none (default: by the power model)");
    add_text(verb, "--report", "FILE", command.report, "Write an HTML page of the schedule");
    add_reader_flags(verb, command.reader);
    return add_text(verb, "file", "FILE", command.file, "A job file, or - for standard input");
  }

  void add_simulate() {
    CLI::App& verb = add_verb("simulate", "Replay a job file under one policy",
                              "simulate docs/examples/jobs.csv --cores 4 --report jobs.html",
                              [this] { return run_simulate(simulate_); });
    add_replay_flags(verb, simulate_)->required();
    add_parsed(verb, "--policy", "NAME", simulate_.policy, parse_policy,
               "pd (default), thrifty, oa, avr, race or offline");
    verb.add_flag("--slices", simulate_.slices, "List every slice");
    verb.add_flag("--turns", simulate_.turns, "Count preemptions, and energy per job and core");
    add_text(verb, "--machine", "DIR", simulate_.machine, "Run on a copy of /sys/devices/system/cpu");
    add_parsed(verb, "--shortest-slice", "TIME", simulate_.shortest_slice, parse_duration,
               "Keep a job on its core this long, as the daemon does");
  }

  void add_compare() {
    CLI::App& verb = add_daemon_verb(
        "compare", "Replay a job file, or the daemon's history, under every policy",
        "compare docs/examples/jobs.csv --cores 4\n  pdgov compare --history --since 7d", [this] {
          if (from_history_) return compare_history(client_, history_.query, compare_);
          if (compare_.file.empty()) throw std::invalid_argument("give a job file, or --history");
          return run_compare(compare_);
        });
    CLI::Option* file = add_replay_flags(verb, compare_);
    add_parsed(verb, "--policies", "LIST", compare_.policies, parse_policies,
               "Such as pd,thrifty (default: all)");
    CLI::Option* history =
        verb.add_flag("--history", from_history_, "Replay the daemon's ended jobs")->excludes(file);
    for (CLI::Option* filter : add_history_filters(verb)) filter->needs(history);
  }

  void add_tools() {
    CLI::App& doctor = add_verb("doctor", "Say what this machine allows, and what it can save", "doctor",
                                [this] { return run_doctor(doctor_); });
    add_text(doctor, "--machine", "DIR", doctor_.machine, "A copy of /sys/devices/system/cpu");
    add_text(doctor, "--config", "FILE", doctor_.config, "The daemon's config file");
    add_text(doctor, "--power", "FILE", doctor_.power, "A power table (khz,milliwatts)");
    CLI::App& calibrate =
        add_daemon_verb("calibrate", "Measure speed and power at each frequency; needs root",
                        "calibrate --install", [this] { return run_calibrate(calibrate_); });
    add_text(calibrate, "--config", "FILE", calibrate_.config, "The daemon's config file");
    calibrate.add_flag("--install", calibrate_.install,
                       "Keep the result beside that file, and reload the daemon");
    add_parsed(calibrate, "--step-time", "TIME", calibrate_.step_seconds, parse_duration,
               "Time for each measurement (default 2s)");
  }

  CLI::App app_{"Finishes jobs by their deadlines for the least energy.", "pdgov"};
  std::map<const CLI::App*, std::function<int()>> actions_;
  ClientOptions client_;
  RunOptions run_;
  TrialOptions trial_;
  UnitCommand unit_;
  std::vector<std::string> after_dashes_;
  std::optional<std::string> id_;
  std::optional<int> exit_status_;
  bool forget_all_ = false;
  double interval_ = 1;
  bool once_ = false;
  HistoryOptions history_;
  SimulateCommand simulate_;
  CompareCommand compare_;
  bool from_history_ = false;
  DoctorCommand doctor_;
  CalibrateCommand calibrate_;
};

}  // namespace
}  // namespace pdgov

int main(int argc, char** argv) {
  const bool only_run = argc > 1 && std::string_view(argv[1]) == "run";
  return pdgov::exit_status_of("pdgov", [&] { return pdgov::CommandLine(only_run).run(argc, argv); });
}
