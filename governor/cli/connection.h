#pragma once

#include <chrono>
#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>

#include "governor/util/descriptor.h"

namespace pdgov {

using Json = nlohmann::json;

/// How long a reply may take.
inline constexpr std::chrono::milliseconds kUsualPatience = std::chrono::minutes(1);

/// A conversation with the daemon. Every failure is a `Failure` with the exit status that suits it.
class Connection {
 public:
  /// With no path: $PDGOV_SOCKET, else this user's dry-run daemon if one is running, else the system's.
  explicit Connection(const std::optional<std::filesystem::path>& socket,
                      std::chrono::milliseconds patience = kUsualPatience);

  /// Returns the reply if it says `ok`.
  Json request(Json request);
  /// Waits for the next line, however long that takes.
  Json next_event();

 private:
  Json read_line(int timeout_ms);

  std::chrono::milliseconds patience_;
  std::filesystem::path path_;
  Descriptor socket_;
  std::string input_;
};

/// One document on standard output, flushed.
void print_json(const Json& document);

}  // namespace pdgov
