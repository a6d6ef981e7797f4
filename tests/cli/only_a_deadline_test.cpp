// Commands that have only a deadline, through the real client and a dry run.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/support/dry_run.h"

namespace pdgov {
namespace {

using ::testing::AllOf;
using testing::DryRun;
using ::testing::HasSubstr;
using ::testing::Not;

nlohmann::json answer_to(const DryRun& daemon, const std::string& command) {
  return nlohmann::json::parse(daemon.run(command).out);
}

TEST(OnlyADeadline, TheFirstRunIsWatchedAndTheNextIsPlannedUntilItIsForgotten) {
  const DryRun daemon;
  const std::string run = "pdgov run --deadline 1h -- sh -c 'sleep 0.3' hunter2";
  EXPECT_THAT(daemon.run(run).err, AllOf(HasSubstr("only watched"), HasSubstr("the next can save about")));
  EXPECT_THAT(daemon.run(run).err, Not(HasSubstr("only watched")));

  const nlohmann::json learned = answer_to(daemon, "pdgov learned --json")["names"].at(0);
  EXPECT_EQ(learned["runs"], 2);
  EXPECT_GT(learned["takes"], 0.3);
  EXPECT_GT(learned["wait"], 0.2);
  EXPECT_THAT(daemon.run("pdgov learned").out,
              AllOf(HasSubstr(learned["name"].get<std::string>()), HasSubstr("WAITS")));
  EXPECT_EQ(daemon.run("grep -rq hunter2 .").status, 1);

  const std::string forget = "pdgov forget " + learned["name"].get<std::string>();
  EXPECT_THAT(daemon.run(forget).out, HasSubstr("Forgot 2 runs"));
  EXPECT_EQ(daemon.run(forget).status, 2);
  EXPECT_EQ(daemon.run("pdgov forget").status, 2);
  EXPECT_THAT(daemon.run(run).err, HasSubstr("only watched"));
  EXPECT_THAT(daemon.run("pdgov forget --all").out, HasSubstr("Forgot 1 run."));
}

TEST(OnlyADeadline, ADryRunModelsWorkBeforeAWaitAtThePlannedSpeed) {
  const DryRun daemon;
  const std::string run =
      "pdgov run --json --deadline 1h -- sh -c 'i=0; while [ $i -lt 50000 ]; do i=$((i+1)); done; sleep 1.2'";
  const double racing = answer_to(daemon, run)["energy"];
  EXPECT_LT(answer_to(daemon, run)["energy"], 0.1 * racing);
}

TEST(OnlyADeadline, FailedKilledAndUnreportedRunsTeachNothing) {
  const DryRun daemon;
  EXPECT_THAT(daemon.run("pdgov run --deadline 1h -- false").err, HasSubstr("Only a run that succeeds"));
  daemon.run("pdgov run --deadline 1h -- sh -c 'kill -KILL $$'");
  const std::string attached =
      "sleep 5 & pdgov submit --name attached --deadline 1h --pid $!; kill $!; wait; ";
  daemon.run(attached + "pdgov wait 3");
  EXPECT_TRUE(answer_to(daemon, "pdgov learned --json")["names"].empty());
  daemon.run("pdgov done 3 --exit-status 0");
  EXPECT_EQ(answer_to(daemon, "pdgov learned --json")["names"].size(), 1);
}

TEST(OnlyADeadline, IsNeverRefusedForAnEstimateThoughANamedCommandIs) {
  const DryRun daemon;
  for (const auto& [flags, status] :
       {std::pair("", 0), {"--name a", 75}, {"--name b --if-rejected run", 0}}) {
    daemon.run(fmt::format("pdgov run --deadline 1h {} -- sleep 0.4", flags));
    const testing::Finished tight =
        daemon.run(fmt::format("pdgov run --deadline 0.3 {} -- sleep 0.4", flags));
    EXPECT_EQ(tight.status, status) << tight.err;
    EXPECT_THAT(tight.err, HasSubstr(status == 0 ? "no room to promise" : "rejected for capacity"));
  }
}

TEST(OnlyADeadline, AFirstRunShowsItsWorkWithNoEstimate) {
  const DryRun daemon;
  daemon.run("pdgov run --deadline 1h -- true");
  EXPECT_THAT(daemon.run("pdgov job 1").out, ::testing::ContainsRegex("work done +[^ ]+s\n"));
}

TEST(OnlyADeadline, TakesIsAWallTime) {
  const DryRun daemon;
  const nlohmann::json quote = answer_to(daemon, "pdgov quote --json --takes 1:00:00 --deadline 3h");
  EXPECT_EQ(quote["takes"], 3600);
  EXPECT_NEAR(quote["speed"], 0.4, 0.001);
  EXPECT_EQ(answer_to(daemon, "pdgov submit --json --takes 10s --width 2 --deadline 1h")["work"], 20);
  EXPECT_THAT(daemon.run("pdgov run --takes 10 --deadline 12 -- sleep 0.1").err,
              HasSubstr("given back to the kernel, since only just enough"));
}

TEST(OnlyADeadline, CountsFromTheClientsStartThoughTheDaemonIsSlowToAnswer) {
  const DryRun daemon;
  const std::string stall =
      fmt::format("kill -STOP {0}; (sleep 1; kill -CONT {0}) & ", daemon.process->pid());
  const nlohmann::json job = answer_to(daemon, stall + "pdgov run --json --deadline 100 -- true");
  EXPECT_LT(job["deadline_at"].get<double>() - job["submitted_at"].get<double>(), 99.5);
}

}  // namespace
}  // namespace pdgov
