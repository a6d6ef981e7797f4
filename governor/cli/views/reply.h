#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

namespace pdgov {

/// A lenient view of part of a daemon's reply. What is absent, null or of another type reads as nothing, so
/// that a daemon of another version can still be shown.
class Reply {
 public:
  explicit Reply(const nlohmann::json& json) : json_(&json) {}

  Reply operator[](const char* key) const;
  std::vector<Reply> items() const;
  std::vector<std::string> keys() const;
  std::optional<double> number() const;
  double or_zero() const { return number().value_or(0); }
  std::string text() const;
  bool flag() const;

 private:
  const nlohmann::json* json_;
};

/// A list of CPUs as `0,4`.
std::string cpus_text(const Reply& cpus);

}  // namespace pdgov
