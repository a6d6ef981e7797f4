#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace pdgov::testing {

/// A temporary folder, removed with its contents.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  const std::filesystem::path& path() const { return path_; }
  /// Creates a file, and the folders above it, and returns its path.
  std::filesystem::path write(const std::filesystem::path& name, std::string_view text) const;
  std::string read(const std::filesystem::path& name) const;

 private:
  std::filesystem::path path_;
};

/// A path in the optional data folder beside the checkout. Tests skip themselves when it is absent.
std::filesystem::path shared_data(const std::filesystem::path& name);
inline constexpr const char* kNoSharedData = "the public traces and machines are not in ../shared";

}  // namespace pdgov::testing
