#pragma once

#include <string_view>

#include "config/text/document.h"
#include "governor/simulate/job_files/job_file.h"

// The Standard Workload Format of the Parallel Workloads Archive: `;` comments, then 18 numbers a line.
namespace pdgov {

bool looks_like_swf(std::string_view text);

JobFile read_swf(const Document& document, const JobFileOptions& options);

}  // namespace pdgov
