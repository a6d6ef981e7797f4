#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pdgov/model.h"

namespace pdgov {

inline constexpr std::size_t kMaxJobFileBytes = std::size_t{512} << 20;
inline constexpr std::size_t kMaxJobsInFile = 10'000'000;
inline constexpr double kDefaultSwfSlack = 4;

/// Each member is the flag of that name, and holds its text where it is a choice of words.
struct JobFileOptions {
  std::string format = "auto";           ///< `auto`, `csv` (any separator), `jsonl` or `swf`.
  std::string encoding;                  ///< A name that iconv knows, for a file with no byte-order mark.
  std::vector<std::string> columns;      ///< `--column FIELD=NAME`, such as `work=GeneratedTokens`.
  std::optional<double> slack;           ///< A job with no deadline is due at release + slack * work / width.
  std::optional<double> value_per_work;  ///< A job with no value is worth this times its work.
  std::optional<double> time_unit;       ///< Seconds in 1 of a bare release or deadline.
  std::optional<double> work_unit;       ///< Seconds in 1 of a bare work figure.
  std::string decimal = "auto";          ///< `auto`, `point` or `comma`.
  std::string date_order = "auto";       ///< `auto`, `dmy` or `mdy`.
  std::string parallel =
      "one";  ///< What becomes of an SWF job on many processors: `one`, `wide`, `split` or `skip`.
  bool skip_unusable = false;             ///< Count and leave out every bad row, as is done for a trace.
  std::optional<double> joules_per_unit;  ///< Not a flag. From a power table; lets a value be `40J`.
};

struct JobFile {
  std::vector<Job> jobs;           ///< Valid, with distinct ids, by release and then by row.
  std::vector<std::string> names;  ///< One for each job if the file has a `name` column; otherwise none.
  std::size_t unusable = 0;        ///< Rows left out. The notes say why.
  bool is_accounting = false;      ///< Whether it is sacct's: each job ran from its release, at full speed.
  std::vector<std::string> notes;  ///< What was assumed or left out: printable lines for standard error.
};

bool has_wide_jobs(std::span<const Job> jobs);

/// Reads a job file in any format, or standard input for `-`. Numeric times stay as they are written; dates
/// become seconds from the first release. Throws std::invalid_argument with file, line, column and cause.
JobFile read_job_file(const std::filesystem::path& file, const JobFileOptions& options = {});

/// The same for a file's bytes. `name` stands for it in messages.
JobFile parse_job_file(std::string bytes, const std::string& name, const JobFileOptions& options = {});

}  // namespace pdgov
