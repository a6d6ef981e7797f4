#!/usr/bin/env python3
"""Compares the policies on seeded slices of public traces, over a range of cores, loads, slacks and alphas.

A trace is in the Standard Workload Format, or is a CSV whose first column is a time and whose last is a size.
Prints each policy's cost over the relaxed optimum, as geometric means, in a Markdown table.
"""
import argparse
import gzip
import json
import math
import random
import subprocess
from datetime import datetime
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

JOBS = 1500
POLICIES = ("pd", "oa", "thrifty")


class Setting(NamedTuple):
    cores: int
    load: float
    least_slack: float
    most_slack: float
    alpha: float


SETTINGS = (
    Setting(1, 0.4, 2, 20, 3),
    Setting(2, 0.7, 2, 20, 2.5),
    Setting(4, 0.4, 2, 20, 3),
    Setting(4, 0.15, 2, 20, 3),
    Setting(4, 0.6, 1.2, 5, 3),
    Setting(8, 0.4, 2, 20, 3),
    Setting(8, 0.3, 5, 50, 2),
    Setting(8, 0.8, 1.5, 10, 3),
    Setting(32, 0.5, 2, 10, 3),
)

Trace = list[tuple[float, float]]  # Arrival and size.


def read_trace(path: Path) -> Trace:
    data = path.read_bytes()
    lines = (gzip.decompress(data) if path.suffix == ".gz" else data).decode(errors="replace").splitlines()
    if ".swf" in path.suffixes:
        rows = [line.split() for line in lines if line.strip() and not line.startswith(";")]
        trace = [(float(row[1]), float(row[3])) for row in rows]
    else:
        rows = [line.split(",") for line in lines[1:]]
        trace = [(datetime.fromisoformat(row[0]).timestamp(), float(row[-1])) for row in rows]
    return [(arrival, size) for arrival, size in trace if size > 0]


def job_file(trace: Trace, setting: Setting, values: bool, dice: random.Random) -> str:
    """Mean work 1 at the load. Slack is log-uniform; value is log-normal about the marginal energy."""
    start = dice.randrange(len(trace) - JOBS)
    piece = trace[start:start + JOBS]
    mean_size = sum(size for _, size in piece) / JOBS
    stretch = JOBS / (setting.cores * setting.load) / (piece[-1][0] - piece[0][0])
    lines = ["release,deadline,work,value"]
    for arrival, size in piece:
        release, work = (arrival - piece[0][0]) * stretch, size / mean_size
        slack = math.exp(dice.uniform(math.log(setting.least_slack), math.log(setting.most_slack)))
        value = work * setting.alpha * setting.load ** (setting.alpha - 1) * dice.lognormvariate(0, 1)
        lines.append(f"{release},{release + slack * work},{work},{value if values else ''}")
    return "\n".join(lines)


def ratios(pdgov: str, jobs: str, setting: Setting) -> dict[str, float]:
    command = [pdgov, "compare", "-", "--cores", str(setting.cores), "--alpha", str(setting.alpha),
               "--policies", ",".join(POLICIES), "--json"]
    reply = subprocess.run(command, input=jobs, stdout=subprocess.PIPE, text=True, check=True)
    return {entry["policy"]: entry["ratio"] for entry in json.loads(reply.stdout)["policies"]}


def means(runs: list[dict[str, float]]) -> str:
    return " | ".join(f"{geometric_mean(run[policy] for run in runs):.2f}" for policy in POLICIES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", nargs="+", type=Path)
    parser.add_argument("--pdgov", default="build/bin/pdgov")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--slices", type=int, default=2, help="of each trace, for each setting")
    args = parser.parse_args()
    traces = [read_trace(path) for path in args.traces] * args.slices
    dice = random.Random(args.seed)

    names = " | ".join(POLICIES)
    print(f"| cores | load | slack | alpha | {names} | with values: {names} |")
    print("| --- " * (4 + 2 * len(POLICIES)) + "|")
    every: dict[bool, list[dict[str, float]]] = {False: [], True: []}
    for setting in SETTINGS:
        cells = []
        for values, earlier in every.items():
            runs = [ratios(args.pdgov, job_file(trace, setting, values, dice), setting) for trace in traces]
            earlier += runs
            cells.append(means(runs))
        print("| {} | {} | {} to {} | {} | {} | {} |".format(*setting, *cells), flush=True)
    print(f"| all | | | | {means(every[False])} | {means(every[True])} |")
    against_pd = [run["thrifty"] / run["pd"] for runs in every.values() for run in runs]
    worse = sum(ratio > 1 for ratio in against_pd)
    print(f"\nthrifty costs more than pd on {worse} of {len(against_pd)} slices;",
          f"at most {max(against_pd):.3f} times as much")


if __name__ == "__main__":
    main()
