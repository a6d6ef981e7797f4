#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

namespace pdgov {

inline constexpr std::size_t kMaxConfigDepth = 8;

/// A YAML value that remembers its line.
struct YamlNode {
  enum class Kind { empty, scalar, list, map };

  Kind kind = Kind::empty;
  int line = 1;     ///< In a map, that of its key.
  std::string key;  ///< Set in a map.
  std::string text;
  std::vector<YamlNode> children;
};

/// A fault in the config, before the file's name has been added.
struct ConfigError : std::runtime_error {
  ConfigError(int at, const std::string& cause) : std::runtime_error(cause), line(at) {}

  int line;
};

/// One document, with no aliases and no repeated keys. Throws ConfigError.
YamlNode parse_yaml(std::string text);

}  // namespace pdgov
