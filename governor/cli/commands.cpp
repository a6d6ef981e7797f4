#include "governor/cli/commands.h"

#include <fmt/format.h>
#include <unistd.h>

#include <chrono>
#include <nlohmann/json.hpp>
#include <thread>

#include "governor/cli/requests.h"
#include "governor/cli/terminal/terminal.h"
#include "governor/cli/views/learned.h"
#include "governor/cli/views/metrics.h"
#include "governor/cli/views/plan.h"
#include "governor/cli/views/receipt.h"
#include "governor/cli/views/top.h"
#include "governor/cli/views/wording.h"
#include "governor/protocol/codec.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

/// With `--json`, the reply as it came, fields that this client does not know included.
template <typename Reply, typename Render>
Reply show(const ClientOptions& client, const Json& json, Render render) {
  auto reply = decode<Reply>(json);
  if (client.json) {
    print_json(json);
  } else {
    fmt::print("{}", render(reply));
  }
  return reply;
}

template <typename Reply, typename Render>
Reply ask_and_show(const ClientOptions& client, Json request, Render render) {
  return show<Reply>(client, client.connect().request(std::move(request)), render);
}

bool has_ended(const Json& job) {
  return !is_live(decode<JobReply>(job).state);
}

std::string receipt_line(const JobReply& job) {
  return receipt(job) + "\n";
}

/// A job outlives a restart of the daemon, so a wait that has begun does too.
void await_end(const ClientOptions& client, const std::string& id) {
  constexpr int kReconnections = 150;
  for (int tries_left = 0;; --tries_left) {
    try {
      Connection daemon = client.connect();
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
  ask_and_show<PingReply>(client, {{"op", "ping"}}, [](const PingReply& daemon) {
    return fmt::format("pdgovd {} (protocol {}, {}); this client is {}\n", daemon.version, daemon.protocol,
                       daemon.mode, PDGOV_VERSION);
  });
  return kSuccess;
}

int offer_job(const ClientOptions& client, const std::string& op, const JobOptions& job) {
  const Json request = job_request(op, job);
  // Only a process is running meanwhile. A reservation's work starts when it is admitted.
  const Json reply = job.pid ? send_job(client, request) : client.connect().request(request);
  return show<DecisionReply>(client, reply, decision_text).accepted ? kSuccess : kRejected;
}

int act_on_job(const ClientOptions& client, const std::string& op, const std::string& id,
               std::optional<int> exit_status) {
  Json request{{"op", op}, {"id", id}};
  if (exit_status) request["exit_status"] = *exit_status;
  ask_and_show<JobReply>(client, request, op == "job" ? job_text : receipt_line);
  return kSuccess;
}

int show_learned(const ClientOptions& client, const HistoryQuery& query) {
  ask_and_show<LearnedReply>(client, request_about("learned", query), learned_table);
  return kSuccess;
}

int forget_runs(const ClientOptions& client, const HistoryQuery& query) {
  Json request = request_about("forget", query);
  if (!query.name) request["all"] = true;
  ask_and_show<ForgetReply>(client, request, forgotten_text);
  return kSuccess;
}

int attach_process(const ClientOptions& client, const std::string& id, int pid, bool kill_at_deadline) {
  ask_and_show<JobReply>(
      client, {{"op", "attach"}, {"id", id}, {"pid", pid}, {"kill_at_deadline", kill_at_deadline}}, job_text);
  return kSuccess;
}

int wait_for_job(const ClientOptions& client, const std::string& id) {
  await_end(client, id);
  const JobState state = ask_and_show<JobReply>(client, {{"op", "job"}, {"id", id}}, receipt_line).state;
  return state == JobState::finished ? kSuccess : state == JobState::rejected ? kRejected : kFailed;
}

int watch_events(const ClientOptions& client, const std::optional<std::string>& id) {
  Connection daemon = client.connect();
  Json last = daemon.request({{"op", "watch"}, {"id", id ? Json(*id) : Json()}});
  while (!(id && has_ended(last)) && std::fflush(stdout) == 0) {
    last = daemon.next_event();
    show<EventReply>(client, last, event_text);
  }
  return kSuccess;
}

int show_status(const ClientOptions& client) {
  constexpr int kJobsOnScreen = 100;
  ask_and_show<StatusReply>(client, {{"op", "status"}, {"limit", client.json ? Json() : Json(kJobsOnScreen)}},
                            status_text);
  return kSuccess;
}

int show_plan(const ClientOptions& client) {
  ask_and_show<PlanReply>(client, {{"op", "plan"}}, [](const PlanReply& plan) {
    return render_plan(plan, output_width(STDOUT_FILENO), use_colour(STDOUT_FILENO));
  });
  return kSuccess;
}

int show_top(const ClientOptions& client, double interval, bool once) {
  if (client.json) return show_status(client);
  constexpr int kJobsOnScreen = 500;
  const Json request{{"op", "status"}, {"limit", kJobsOnScreen}};
  run_top([&] { return decode<StatusReply>(client.connect().request(request)); }, interval, once);
  return kSuccess;
}

int show_metrics(const ClientOptions& client) {
  ask_and_show<StatusReply>(client, {{"op", "status"}}, render_metrics);
  return kSuccess;
}

}  // namespace pdgov
