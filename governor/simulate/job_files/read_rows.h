#pragma once

#include "governor/simulate/job_files/job_file.h"
#include "governor/simulate/job_files/rows.h"

namespace pdgov {

/// Makes jobs of the rows of a CSV or JSON document.
JobFile read_rows(const Document& document, const JobRows& rows, const FieldNames& names,
                  const JobFileOptions& options);

}  // namespace pdgov
