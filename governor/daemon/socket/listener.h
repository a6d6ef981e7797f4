#pragma once

#include <filesystem>
#include <optional>

#include "governor/util/descriptor.h"

namespace pdgov {

/// The listening socket: the one that systemd passed, or else one made here and removed again.
class Listener {
 public:
  /// With no group, only the daemon's user may connect. Throws if another daemon answers at `path`.
  Listener(const std::filesystem::path& path, std::optional<gid_t> group);
  ~Listener();
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  Descriptor take() { return std::move(socket_); }
  const std::filesystem::path& path() const { return path_; }

 private:
  Descriptor socket_;
  std::filesystem::path path_;
  bool made_here_ = false;
};

}  // namespace pdgov
