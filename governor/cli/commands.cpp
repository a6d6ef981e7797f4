#include "governor/cli/commands.h"

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <nlohmann/json.hpp>
#include <thread>

#include "governor/cli/requests.h"
#include "governor/cli/terminal/terminal.h"
#include "governor/cli/views/metrics.h"
#include "governor/cli/views/plan.h"
#include "governor/cli/views/top.h"
#include "governor/cli/views/wording.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

template <typename Describe>
void show(const ClientOptions& client, const Json& reply, Describe describe) {
  if (client.json) {
    print_json(reply);
  } else {
    fmt::print("{}", describe(reply));
  }
}

template <typename Describe>
int ask_and_show(const ClientOptions& client, Json request, Describe describe) {
  show(client, Connection(client.socket).request(std::move(request)), describe);
  return kSuccess;
}

bool has_ended(const Json& job) {
  return job["state"] != "planned" && job["state"] != "running";
}

/// A job outlives a restart of the daemon, so a wait that has begun does too.
void await_end(const ClientOptions& client, const std::string& id) {
  constexpr int kReconnections = 150;
  for (int tries_left = 0;; --tries_left) {
    try {
      Connection daemon(client.socket);
      for (Json job = daemon.request({{"op", "watch"}, {"id", id}}); !has_ended(job);
           job = daemon.next_event()) {
        tries_left = kReconnections;
      }
      return;
    } catch (const Failure& failure) {
      if (failure.status() != kNoDaemon || tries_left == 0) throw;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
}

}  // namespace

int ping(const ClientOptions& client) {
  return ask_and_show(client, {{"op", "ping"}}, [](const Json& reply) {
    return fmt::format("pdgovd {} (protocol {}, {}); this client is {}\n", reply.value("version", ""),
                       reply.value("protocol", 0), reply.value("mode", ""), PDGOV_VERSION);
  });
}

int offer_job(const ClientOptions& client, const std::string& op, const JobOptions& job) {
  const Json request = job_request(op, job);
  const Json reply = Connection(client.socket).request(request);
  show(client, reply, describe_admission);
  return reply["accepted"] == true ? kSuccess : kRejected;
}

int act_on_job(const ClientOptions& client, const std::string& op, const std::string& id) {
  return ask_and_show(client, {{"op", op}, {"id", id}},
                      [&](const Json& job) { return op == "job" ? describe_job(job) : receipt(job) + "\n"; });
}

int attach_process(const ClientOptions& client, const std::string& id, int pid, bool kill_at_deadline) {
  return ask_and_show(client,
                      {{"op", "attach"}, {"id", id}, {"pid", pid}, {"kill_at_deadline", kill_at_deadline}},
                      describe_job);
}

int wait_for_job(const ClientOptions& client, const std::string& id) {
  await_end(client, id);
  const Json job = Connection(client.socket).request({{"op", "job"}, {"id", id}});
  show(client, job, [](const Json& ended) { return receipt(ended) + "\n"; });
  return job["state"] == "finished" ? kSuccess : job["state"] == "rejected" ? kRejected : kFailed;
}

int watch_events(const ClientOptions& client, const std::optional<std::string>& id) {
  Connection daemon(client.socket);
  Json last = daemon.request({{"op", "watch"}, {"id", id ? Json(*id) : Json()}});
  while (!(id && has_ended(last)) && std::fflush(stdout) == 0) {
    last = daemon.next_event();
    show(client, last, describe_event);
  }
  return kSuccess;
}

int show_status(const ClientOptions& client) {
  constexpr int kJobsOnScreen = 100;
  return ask_and_show(client, {{"op", "status"}, {"limit", client.json ? Json() : Json(kJobsOnScreen)}},
                      describe_status);
}

int show_plan(const ClientOptions& client) {
  return ask_and_show(client, {{"op", "plan"}}, [](const Json& plan) {
    return render_plan(plan, output_width(STDOUT_FILENO), use_colour(STDOUT_FILENO));
  });
}

int show_top(const ClientOptions& client, double interval, bool once) {
  if (client.json) return show_status(client);
  constexpr int kJobsOnScreen = 500;
  run_top([&] { return Connection(client.socket).request({{"op", "status"}, {"limit", kJobsOnScreen}}); },
          interval, once);
  return kSuccess;
}

int show_metrics(const ClientOptions& client) {
  return ask_and_show(client, {{"op", "status"}}, render_metrics);
}

}  // namespace pdgov
