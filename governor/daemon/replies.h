#pragma once

#include <string>

#include "governor/daemon/journal/sqlite_journal.h"
#include "governor/daemon/socket/peer.h"
#include "governor/daemon/statistics.h"
#include "governor/engine/engine.h"

// The lines that the daemon sends, as docs/protocol.md describes them.
namespace pdgov {

std::string ping_line(const Statistics& statistics);
/// `with_id` is false for a quote. `estimated` says that the work was learned from earlier runs.
std::string admission_line(const Submission& submission, const Admission& admission, bool with_id,
                           bool estimated);
std::string job_line(const Engine& engine, const JobRecord& job, const Statistics& statistics);
std::string status_line(const Engine& engine, const Statistics& statistics, const Peer& peer,
                        std::size_t limit);
std::string plan_line(const Engine& engine, const Peer& peer, std::size_t limit);
std::string history_line(const Engine& engine, const HistoryPage& page, bool slices);
std::string ok_line();

/// `accepted`, `rejected`, `running`, `paused`, `overrun`, `at_risk`, `finished`, `missed` or `cancelled`.
std::string_view event_name(JobEvent event, const JobRecord& job);
std::string job_event_line(JobEvent kind, const JobRecord& job, double unix_time);
std::string frequency_event_line(const std::vector<int>& cpus, const std::optional<Step>& step,
                                 double unix_time);
std::string notice_event_line(const std::string& message, double unix_time);

}  // namespace pdgov
