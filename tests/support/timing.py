"""Timing whole commands for the benchmarks."""
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    output: str


def timed(command, **options):
    """GNU time stands in between, because a child inherits its parent's peak RSS."""
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f", "%M", "-o", usage.name, *map(str, command)],
                              capture_output=True, text=True, **options)
        assert done.returncode == 0, f"{command} failed: {done.stderr}"
        return Run(time.perf_counter() - start, int(usage.read()) * 1024, done.stdout)


def interleaved(commands, rounds):
    """Runs the named commands in turn. Gives each one's median time and largest peak RSS."""
    runs = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            runs[name].append(timed(command))
    return {name: Run(statistics.median(run.seconds for run in of),
                      max(run.peak_bytes for run in of), of[0].output)
            for name, of in runs.items()}


MISSED = []


def show(what, figure, target, met):
    print(f"{what}: {figure} (target: {target}) {'met' if met else 'MISSED'}", flush=True)
    if not met:
        MISSED.append(what.strip())


def finish(main):
    """Runs a benchmark to its end, and then exits with status 1 if it missed a target. The tiny
    sizes of --quick say nothing about the targets."""
    main()
    if MISSED and "--quick" not in sys.argv:
        sys.exit("Missed: " + "; ".join(MISSED))
