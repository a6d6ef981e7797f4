#!/usr/bin/env python3
"""Reserves two seconds of work, due in ten."""
import json
import os
import socket

with socket.socket(socket.AF_UNIX) as daemon:
    daemon.connect(os.environ.get("PDGOV_SOCKET", "/run/pdgov/pdgov.sock"))
    daemon.sendall(json.dumps({"op": "submit", "work": 2, "deadline": 10}).encode() + b"\n")
    reply = json.loads(daemon.makefile().readline())

if not reply.get("accepted"):
    raise SystemExit(reply.get("message") or f"rejected for {reply['reason']}")
print(f"job {reply['id']} runs at speed {reply['speed']:.2f}")
