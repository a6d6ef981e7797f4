#pragma once

#include <functional>
#include <memory>

namespace boost::asio {
class io_context;
}

namespace pdgov {

/// The daemon's one Asio loop. It wakes for descriptors and signals only.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();

  /// `handler` runs each time that the descriptor turns readable, and must drain it. The caller keeps `fd`.
  void on_readable(int fd, std::function<void()> handler);
  void on_signal(int signal, std::function<void()> handler);
  void run();
  void stop();

  boost::asio::io_context& context();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pdgov
