#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "config/config.h"
#include "governor/daemon/socket/event_loop.h"
#include "governor/daemon/socket/peer.h"
#include "governor/util/descriptor.h"

namespace pdgov {

/// Lines in and out of many clients, none of which can make another wait.
class SocketServer {
 public:
  using Handler = std::function<Response(const Peer&, std::string_view line)>;

  /// `limits` is read at each connection, and must outlive the server.
  SocketServer(EventLoop& loop, Descriptor listening, const Limits& limits, Handler handler);
  ~SocketServer();

  /// Sends an event to the watchers that may see `job`, or with none, to those that watch everything.
  /// `line` is called only if there is one.
  void broadcast(const JobRecord* job, const std::function<std::string()>& line);

 private:
  class Connection;
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pdgov
