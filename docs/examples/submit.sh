#!/bin/sh
# Reserves two seconds of work, due in ten, and prints the daemon's reply.
echo '{"op":"submit","work":2,"deadline":10}' | socat -t 5 - "UNIX-CONNECT:${PDGOV_SOCKET:-/run/pdgov/pdgov.sock}"
