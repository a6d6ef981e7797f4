#pragma once

#include "governor/daemon/journal/sqlite_journal.h"
#include "governor/engine/engine.h"
#include "governor/protocol/request.h"

// What earlier runs of a name teach the next.
namespace pdgov {

/// Sets a submission's work, and what is known of its phases, from the request and the journal.
void fill_in_estimate(Submission& submission, const Request& request, SqliteJournal& journal);

/// Adds to an ended job the CPU time that it used out of the daemon's sight: ungoverned, and so at about
/// speed 1.
void add_unseen_use(JobRecord& job, double cpu_seconds, double unix_now);

}  // namespace pdgov
