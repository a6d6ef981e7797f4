#include "governor/util/log.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <systemd/sd-journal.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <vector>

namespace pdgov {
namespace {

bool stderr_is_journal() {
  const char* stream = std::getenv("JOURNAL_STREAM");
  struct stat file{};
  return stream != nullptr && fstat(STDERR_FILENO, &file) == 0 &&
         stream == fmt::format("{}:{}", file.st_dev, file.st_ino);
}

}  // namespace

void log(Severity severity, std::string_view message, std::initializer_list<LogField> fields) {
  static const bool structured = stderr_is_journal();
  if (structured) {
    std::vector<std::string> entries{fmt::format("MESSAGE={}", message),
                                     fmt::format("PRIORITY={}", static_cast<int>(severity))};
    for (const auto& [name, text] : fields) entries.push_back(fmt::format("{}={}", name, text));
    std::vector<iovec> parts;
    parts.reserve(entries.size());
    for (std::string& entry : entries) parts.push_back({entry.data(), entry.size()});
    if (sd_journal_sendv(parts.data(), static_cast<int>(parts.size())) == 0) return;
  }
  const char* label = severity == Severity::info      ? ""
                      : severity == Severity::warning ? "warning: "
                                                      : "error: ";
  std::fputs(fmt::format("{}{}\n", label, message).c_str(), stderr);
}

}  // namespace pdgov
