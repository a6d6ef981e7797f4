#include "governor/cli/views/reply.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace pdgov {

Reply Reply::operator[](const char* key) const {
  static const nlohmann::json absent;
  const auto found = json_->find(key);
  return Reply(found == json_->end() ? absent : *found);
}

std::vector<Reply> Reply::items() const {
  return json_->is_array() ? std::vector<Reply>(json_->begin(), json_->end()) : std::vector<Reply>();
}

std::vector<std::string> Reply::keys() const {
  std::vector<std::string> keys;
  if (!json_->is_object()) return keys;
  for (const auto& item : json_->items()) keys.push_back(item.key());
  return keys;
}

std::optional<double> Reply::number() const {
  return json_->is_number() ? std::optional(json_->get<double>()) : std::nullopt;
}

std::string Reply::text() const {
  return json_->is_string() ? json_->get<std::string>() : "";
}

bool Reply::flag() const {
  return json_->is_boolean() && json_->get<bool>();
}

std::string cpus_text(const Reply& cpus) {
  std::string text;
  for (const Reply& cpu : cpus.items()) text += fmt::format("{}{}", text.empty() ? "" : ",", cpu.or_zero());
  return text;
}

}  // namespace pdgov
