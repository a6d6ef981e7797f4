#pragma once

#include <string_view>

#include "governor/daemon/coarse_meter.h"
#include "governor/daemon/journal/sqlite_journal.h"
#include "governor/daemon/socket/peer.h"
#include "governor/daemon/statistics.h"
#include "governor/engine/engine.h"
#include "governor/protocol/request.h"

namespace pdgov {

/// Answers requests: who may do what, and what the engine or journal is asked.
class Service {
 public:
  Service(Engine& engine, SqliteJournal& journal, Statistics& statistics, CoarseMeter& meter,
          std::function<void()> reload)
      : engine_(engine),
        journal_(journal),
        statistics_(statistics),
        meter_(meter),
        reload_(std::move(reload)) {}

  /// Whatever is wrong with a request becomes a failure reply.
  Response respond(const Peer& peer, std::string_view line);

 private:
  Response carry_out(const Peer& peer, const Request& request);
  StatusReply status(const Peer& peer, const Request& request) const;
  DecisionReply admit(const Peer& peer, const Request& request);
  void reschedule(const Peer& peer, const Request& request);
  void attach(const Peer& peer, const Request& request);
  JobReply job_reply(const Peer& peer, JobId id);
  JobRecord own_job(const Peer& peer, JobId id);
  JobRecord own_live_job(const Peer& peer, JobId id);
  void finish(JobRecord job, const Request& request);
  ForgetReply forget(const Peer& peer, const Request& request);
  HistoryReply history(const Peer& peer, const Request& request);

  Engine& engine_;
  SqliteJournal& journal_;
  Statistics& statistics_;
  CoarseMeter& meter_;
  std::function<void()> reload_;
};

}  // namespace pdgov
