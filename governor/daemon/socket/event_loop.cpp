#include "governor/daemon/socket/event_loop.h"

#include <fcntl.h>

#include <list>
#include <map>
#include <utility>

// Boost 1.74 needs <utility> first.
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/signal_set.hpp>

namespace pdgov {

namespace asio = boost::asio;

struct EventLoop::State {
  struct Watch {
    asio::posix::stream_descriptor descriptor;
    std::function<void()> handler;
  };

  asio::io_context context{1};
  asio::signal_set signals{context};
  std::map<int, std::function<void()>> signal_handlers;
  std::list<Watch> watches;

  static void await(Watch& watch) {
    watch.descriptor.async_wait(asio::posix::descriptor_base::wait_read,
                                [&watch](boost::system::error_code error) {
                                  if (error) return;
                                  watch.handler();
                                  await(watch);
                                });
  }

  void await_signal() {
    signals.async_wait([this](boost::system::error_code error, int signal) {
      if (error) return;
      signal_handlers.at(signal)();
      await_signal();
    });
  }
};

EventLoop::EventLoop() : state_(std::make_unique<State>()) {
  state_->await_signal();
}

EventLoop::~EventLoop() = default;

void EventLoop::on_readable(int fd, std::function<void()> handler) {
  state_->watches.push_back({{state_->context, fcntl(fd, F_DUPFD_CLOEXEC, 0)}, std::move(handler)});
  State::await(state_->watches.back());
}

void EventLoop::on_signal(int signal, std::function<void()> handler) {
  state_->signals.add(signal);
  state_->signal_handlers[signal] = std::move(handler);
}

void EventLoop::run() {
  state_->context.run();
}

void EventLoop::stop() {
  state_->context.stop();
}

asio::io_context& EventLoop::context() {
  return state_->context;
}

}  // namespace pdgov
