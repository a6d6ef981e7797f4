#include "governor/process/proc.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <sstream>

#include "governor/util/small_file.h"

namespace pdgov {
namespace {

std::optional<std::string> line_after(pid_t pid, const char* file, std::string_view prefix) {
  std::istringstream lines(read_small_file(fmt::format("/proc/{}/{}", pid, file)).value_or(""));
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(prefix)) return line.substr(prefix.size());
  }
  return std::nullopt;
}

template <typename Word>
std::vector<Word> words_of(const std::string& text) {
  std::istringstream words(text);
  return {std::istream_iterator<Word>(words), {}};
}

}  // namespace

std::vector<pid_t> parse_pids(const std::optional<std::string>& text) {
  return words_of<pid_t>(text.value_or(""));
}

std::optional<ProcStat> read_proc_stat(pid_t pid) {
  const std::string text = read_small_file(fmt::format("/proc/{}/stat", pid)).value_or("");
  // The command name, field 2, may hold anything, and ends at the last bracket.
  const std::vector<std::string> fields = words_of<std::string>(text.substr(text.rfind(')') + 1));
  if (fields.size() < 20) return std::nullopt;
  const auto field = [&](std::size_t number) { return std::stoull(fields[number - 3]); };
  constexpr std::uint64_t kKernelThreadFlag = 0x00200000;
  const auto ticks = static_cast<double>(field(14) + field(15) + field(16) + field(17));
  return ProcStat{field(22), ticks / static_cast<double>(sysconf(_SC_CLK_TCK)),
                  (field(9) & kKernelThreadFlag) != 0};
}

bool belongs_to(pid_t pid, uid_t uid) {
  const std::vector<uid_t> ids = words_of<uid_t>(line_after(pid, "status", "Uid:").value_or(""));
  return !ids.empty() && std::ranges::all_of(ids, [&](uid_t id) { return id == uid; });
}

bool shares_our_pids(pid_t pid) {
  const auto depth = [](pid_t of) { return parse_pids(line_after(of, "status", "NSpid:")).size(); };
  return pid > 0 && depth(pid) == depth(getpid());
}

std::vector<pid_t> children_of(pid_t pid) {
  std::vector<pid_t> children;
  std::error_code gone;
  for (std::filesystem::directory_iterator thread(fmt::format("/proc/{}/task", pid), gone), end;
       !gone && thread != end; thread.increment(gone)) {
    std::ranges::copy(parse_pids(read_small_file(thread->path() / "children")), std::back_inserter(children));
  }
  return children;
}

std::optional<std::string> cgroup_of(pid_t pid) {
  return line_after(pid, "cgroup", "0::/");
}

}  // namespace pdgov
