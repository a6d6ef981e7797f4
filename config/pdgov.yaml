# Settings for pdgovd. Each key shows its default, or an example where it is unset. Remove its # to set it.
# Check this file with `pdgovd --check-config`, then apply it with `systemctl reload pdgov`.
# Durations are written as 250ms, 90s, 1h30m or 7d. See pdgov.yaml(5).

# --- The model ---

# A core at speed s draws s^alpha. Above 1; `pdgov calibrate` fits it to this machine.
#alpha: 3

# pd is the paper's algorithm. thrifty usually costs less.
#policy: pd

# Scales the price that a job's value must pay: a higher delta rejects more jobs.
# Unset, it is the policy's own; for pd, alpha^(1 - alpha). For example:
#delta: 1

# --- The machine ---

# The CPUs to manage, such as 0,2-3. Naming one SMT sibling names its whole core.
#cpus: all

# How a frequency is pinned: by the userspace governor, by equal limits, or as suits the driver (auto).
#method: auto

# Whether pdgov may ask for turbo frequencies. Under their own governor, cores use them either way.
#turbo_reserve: true

# The frequency that admission counts on. Unset, it is the highest that a core sustains. For example:
#top_frequency: 2.4GHz

# The frequency below which nothing runs, since slower is dearer there; or none. With auto it comes from the best
# source at hand, which `pdgov doctor` names.
#floor_frequency: auto

# Measured power, in all, by the number of busy cores; a figure alone is that of one. With a table, energy is also
# reported in joules. Unset, it is what `pdgov calibrate --install` has measured, if anything. For example:
#power:
#  - cpus: 0-3
#    idle: 15mW
#    table:
#      800MHz: {1: 95mW, 4: 260mW}
#      1.6GHz: {1: 280mW, 4: 950mW}
#      2.4GHz: {1: 820mW, 4: 3W}

# What measures energy for `pdgov trial` and `pdgov calibrate`: rapl, hwmon, battery, the first of those that there is
# (auto), the path of a hwmon file, or none.
#meter: auto

# --- Commands under `pdgov run` ---

# A process keeps its core this long, unless another job cannot wait.
#shortest_slice: 50ms

# A process is planned to end this long before its deadline.
#margin: 100ms

# The share by which a process may exceed its estimate and still be on time. The time that this takes at top
# speed is added to the margin.
#overrun_reserve: 0.5

# A process gets some CPU time at least this often, whatever the plan.
#longest_pause: 2s

# Whether other programs get the cores and clocks that they want from any job that has time in hand.
#foreground_first: true

# --- The service ---

# Members of this group may use the socket.
#socket_group: pdgov

# Unset, a live daemon uses these paths, and a dry run uses the user's runtime directory:
#socket: /run/pdgov/pdgov.sock
#state_dir: /var/lib/pdgov

# Ended jobs are kept for `pdgov history` and for estimates, up to this age and this number.
#history_retention: 30d
#history_max_jobs: 500000

# Root is exempt from the limits per user. capacity_per_user is a share of all cores' speed,
# and horizon is the furthest deadline.
#limits:
#  live_jobs: 200000
#  jobs_per_user: 20000
#  capacity_per_user: 0.75
#  connections: 4096
#  connections_per_user: 1024
#  horizon: 366d
