"""Forecasts from the first eighth of a real trace, beside the miss ratios of the whole.

The truth is the product's own count of the whole trace, which tests/cli/test_replay.py checks
against independent counts.
"""
import gzip
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from support.product import SHARED_TRACES, curve, tierwise
from validate.tables import print_markdown

ERROR_TARGET, HELD_TARGET, WIDTH_TARGET = 0.05, 0.8, 0.2
PAGES = ("--block-size", "4K")
FOOTPRINT_SHARES = [0.1, 0.25, 0.5, 1]
# The stretches of a trace that are each forecast from their own first eighth.
WHOLE = (0, 1)
STRETCHES = [WHOLE, (0, 0.5), (0.25, 0.75), (0.5, 1), (0.125, 0.875), (0.25, 1)]
COLUMNS = ["Error with no forecast", "Error", "Held by the range", "Width of the range"]


def shared_traces():
    return [path for path in sorted(SHARED_TRACES.glob("*"))
            if path.name not in ("README.md", "expected.csv")]


def lines_of(trace):
    """The header, if there is one, and the other lines."""
    if trace.suffix == ".zst":
        text = subprocess.run(["zstd", "-dc", trace], capture_output=True, check=True).stdout
    else:
        text = (gzip.decompress if trace.suffix == ".gz" else bytes)(trace.read_bytes())
    lines = text.splitlines(keepends=True)
    header = lines[:1] if lines[0][:1].isalpha() else []
    return header, lines[len(header):]


def replay(lines, path):
    path.write_bytes(b"".join(lines))
    tierwise("replay", path, "-o", path.with_suffix(".json"))
    return path.with_suffix(".json")


def compare(header, lines, path):
    """A row of COLUMNS for each size."""
    whole = replay(header + lines, path)
    measured = curve(whole, *PAGES)
    sizes = ",".join(str(max(int(measured[-1]["misses"] * share), 1) * 4096)
                     for share in FOOTPRINT_SHARES)
    truth = curve(whole, *PAGES, "--at", sizes)
    eighth = replay(header + lines[:len(lines) // 8], path)
    watched = curve(eighth, *PAGES, "--at", sizes)
    multiple = truth[0]["references"] / watched[0]["references"]
    forecast = curve(eighth, *PAGES, "--at", sizes, "--horizon", f"{multiple:.6f}x")
    return [(abs(plain["miss_ratio"] - true["miss_ratio"]),
             abs(point["miss_ratio"] - true["miss_ratio"]),
             point["forecast_low"] <= true["miss_ratio"] <= point["forecast_high"],
             point["forecast_high"] - point["forecast_low"])
            for true, plain, point in zip(truth, watched, forecast)]


def cells(name, rows):
    naive, error, held, width = np.mean(rows, axis=0)
    return [name, f"{naive:.3f}", f"{error:.3f}", f"{held:.0%}", f"{width:.3f}"]


def validate(traces):
    """Prints the table, and returns whether the whole traces meet the targets."""
    if not traces:
        print(f"\nNo forecast of real traces: {SHARED_TRACES} is absent, and no --trace is given.")
        return True
    table, wholes, stretches = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for trace in traces:
            header, lines = lines_of(trace)
            path = Path(folder, trace.name.removesuffix(".gz").removesuffix(".zst"))
            for stretch in STRETCHES:
                start, end = (int(share * len(lines)) for share in stretch)
                rows = compare(header, lines[start:end], path)
                stretches += rows
                if stretch == WHOLE:
                    wholes += rows
                    table.append(cells(trace.name, rows))
    print_markdown("Real traces, from their first eighth", ["Trace", *COLUMNS],
                   [*table, cells("all", wholes), cells("all, in six stretches each", stretches)])
    _, error, held, width = np.mean(wholes, axis=0)
    met = error <= ERROR_TARGET and held >= HELD_TARGET and width <= WIDTH_TARGET
    print(f"\nThe targets for all are an error of {ERROR_TARGET}, and {HELD_TARGET:.0%} held at a "
          f"width of {WIDTH_TARGET}: " + ("met." if met else "MISSED."))
    return met
