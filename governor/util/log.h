#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

namespace pdgov {

/// The values are syslog's priorities.
enum class Severity { error = 3, warning = 4, info = 6 };

/// A field of the systemd journal, such as {"PDGOV_JOB", "7"}.
using LogField = std::pair<std::string_view, std::string>;

/// Logs to the systemd journal when that is where standard error goes, and to standard error otherwise.
/// A caller passes users' text through `printable` first.
void log(Severity severity, std::string_view message, std::initializer_list<LogField> fields = {});

}  // namespace pdgov
