"""Runs steps under tests/live/tally, on this machine or in a guest."""
import json
import os
import subprocess
from types import SimpleNamespace

from support.product import BUILD

PROGRAMS = BUILD / "tests" / "live"


def _parse(output):
    return [SimpleNamespace(**json.loads(line)) for line in output.splitlines()]


def host_tally(steps, *options, folder=None):
    """What each shell command added to one capture."""
    path = f"{PROGRAMS}:{os.environ['PATH']}:/usr/sbin:/sbin"
    done = subprocess.run([PROGRAMS / "tally", *map(str, options)], input="\n".join(steps) + "\n",
                          capture_output=True, text=True, cwd=folder, timeout=600,
                          env={**os.environ, "PATH": path})
    assert done.returncode == 0, done.stderr
    return _parse(done.stdout)


def guest_tally(guest, steps, *options, folder="/tmp"):
    guest.install(PROGRAMS / "tally", PROGRAMS / "workload")
    done = guest.run(f"cd {folder}\ntally {' '.join(map(str, options))}",
                     input=("\n".join(steps) + "\n").encode())
    return _parse(done.stdout)
