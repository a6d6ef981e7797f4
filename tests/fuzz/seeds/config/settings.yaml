alpha: 2.5
policy: thrifty
cpus: [0, 2-3]
margin: 1s # note
socket: "s.sock"
turbo_reserve: no
limits: {live_jobs: 6, horizon: 7d}
power:
- cpus: 0
  idle: 1mW
  table:
    1GHz: 1W
    2GHz: 3W
