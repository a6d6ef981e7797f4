#include "governor/protocol/codec.h"

#include <gtest/gtest.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <set>

namespace pdgov {
namespace {

template <typename Reply>
std::string read_and_write(const std::string& line) {
  return encode(decode<Reply>(nlohmann::json::parse(line)));
}

// Each line of the file is a kind of reply, a tab, and a reply that pdgovd 0.1.0 sent.
TEST(Codec, KeepsEveryFieldOfTheReleasedReplies) {
  const std::map<std::string, std::string (*)(const std::string&)> codecs{
      {"failure", read_and_write<FailureReply>},   {"ping", read_and_write<PingReply>},
      {"decision", read_and_write<DecisionReply>}, {"job", read_and_write<JobReply>},
      {"status", read_and_write<StatusReply>},     {"plan", read_and_write<PlanReply>},
      {"history", read_and_write<HistoryReply>},   {"event", read_and_write<EventReply>}};
  std::ifstream lines(PDGOV_SOURCE_DIR "/tests/daemon/replies_0.1.0.tsv");
  std::set<std::string> seen;
  for (std::string kind, line; std::getline(lines, kind, '\t') && std::getline(lines, line);) {
    const auto ours = nlohmann::json::parse(codecs.at(kind)(line));
    for (const auto& change : nlohmann::json::diff(nlohmann::json::parse(line), ours)) {
      EXPECT_EQ(change["path"], "/delta") << line;
    }
    seen.insert(kind);
  }
  EXPECT_EQ(seen.size(), codecs.size());
}

TEST(Codec, PassesOverWhatItDoesNotKnow) {
  const auto job = decode<JobReply>(nlohmann::json::parse(
      R"({"id":"7","state":"running","reason":"unheard_of","work":"much","new":[1],"uid":1.5,"pid":4})"));
  EXPECT_EQ(std::tuple(job.id, job.state, job.uid), std::tuple("7", JobState::running, 0U));
  EXPECT_FALSE(job.reason || job.work);
  EXPECT_EQ(job.process->pid, 4);
}

}  // namespace
}  // namespace pdgov
