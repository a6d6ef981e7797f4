#pragma once

#include <optional>
#include <string>

#include "governor/simulate/job_files/job_file.h"
#include "governor/simulate/job_files/rows.h"

// What Slurm's sacct prints: a row for each job, and then one for each of its steps.
namespace pdgov {

/// `sacct -P` quotes nothing, though a job's name may hold bars and quotes. This is the same as CSV, line for
/// line. Nothing for any other text.
std::optional<std::string> sacct_as_csv(std::string_view text);

/// Nothing unless the table has JobID and another of sacct's fields, and no column of work. sacct's own
/// fields serve where `names` has the standard ones. A job's steps are marked as its parts.
std::optional<JobRows> sacct_rows(const Document& document, const FieldNames& names,
                                  const JobFileOptions& options);

}  // namespace pdgov
