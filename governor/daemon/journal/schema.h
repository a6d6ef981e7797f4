#pragma once

#include "governor/daemon/journal/database.h"
#include "governor/engine/lesson.h"

// The journal's stored format.
namespace pdgov {

/// Creates the tables, or migrates them. Throws `DatabaseError` for a damaged file or a newer version.
void prepare_schema(Database& database, const std::filesystem::path& file);

void store_job(Database& database, const JobRecord& job);
/// From a row of `SELECT * FROM jobs`.
JobRecord load_job(const Database::Rows& row);
Lesson load_lesson(const Database::Rows& row);

}  // namespace pdgov
