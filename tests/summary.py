"""Ends a test run: how many tests were skipped and why, and then the totals.

Usage: summary.py LOG...
A log is ctest's LastTest.log, or what a GoogleTest program printed. A name may be a shell pattern.
"""

import glob
import re
import sys
from collections import Counter
from pathlib import Path

GOOGLETEST_SKIP = r": Skipped\n(.*)"
SCRIPT_SKIP = r"(?:\nskipped: |\.\.\. skipped ')([^'\n]*)"


def outcomes(log: str) -> list[tuple[str, str]]:
    """Each test's outcome, `passed`, `failed` or `skipped`, with the reason for a skip."""
    by_ctest = re.split(r"^\d+/\d+ Testing: ", log, flags=re.MULTILINE)[1:]
    found = []
    for test in by_ctest or log.split("[ RUN      ]")[1:]:
        if skip := re.search(GOOGLETEST_SKIP, test) or re.search(SCRIPT_SKIP, test):
            found.append(("skipped", skip[1].strip() or "no reason was given"))
        else:
            passed = "\nTest Passed.\n" in test if by_ctest else "[       OK ]" in test
            found.append(("passed" if passed else "failed", ""))
    return found


def summary(logs: list[str]) -> str:
    tests = [test for log in logs for test in outcomes(log)]
    totals = Counter(outcome for outcome, _ in tests)
    reasons = Counter(reason for outcome, reason in tests if outcome == "skipped")
    lines = [f"Skipped {count}: {reason}" for reason, count in reasons.most_common()]
    lines.append(f"{totals['passed']} passed, {totals['failed']} failed, {totals['skipped']} skipped")
    return "\n".join(lines)


if __name__ == "__main__":
    print("\n" + summary([Path(name).read_text(errors="replace")
                          for pattern in sys.argv[1:] for name in glob.glob(pattern)]))
