"""Finds the built binary and runs it as a user would."""
import csv
import io
import json
import os
import struct
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TIERWISE_BUILD", ROOT / "build"))
BINARY = BUILD / "tierwise"
SHARED_TRACES = ROOT.parent / "shared" / "traces"
KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
AS_WATCHED = ("--horizon", "observed")


def tierwise(*args, status=0, timeout=300, **options):
    """Runs a command, checks its exit status, and returns the finished process."""
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run([str(BINARY), *map(str, args)], capture_output=True, timeout=timeout,
                          encoding="utf-8", errors="replace", **options)
    assert done.returncode == status, f"exit status {done.returncode}: {done.stderr}"
    return done


def tierwise_json(*args):
    return json.loads(tierwise(*args, "--json").stdout)


def curve(profile, *args):
    """The rows of `tierwise curve`, with every field as a number."""
    rows = csv.DictReader(io.StringIO(tierwise("curve", profile, *args).stdout))
    return [{name: float(value) for name, value in row.items()} for row in rows]


def replay_pages(profile, pages, *args):
    """Replays reads of these page numbers into the file `profile`, and returns its path."""
    trace = profile.with_suffix(".u64")
    trace.write_bytes(struct.pack(f"<{len(pages)}Q", *pages))
    tierwise("replay", trace, "--format", "u64", "-o", profile, *args)
    return profile
