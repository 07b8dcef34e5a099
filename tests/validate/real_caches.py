"""Predictions beside real caches in guests.

A run fails if the page cache misses a target, other than by a gap that docs/internals/accuracy.md
publishes, or if the allowance for an SSD cache's policy is not the measured one.
"""
import csv
import sys
from statistics import mean

from support.guest import Guest, side_by_side
from support.product import BUILD
from validate import page_cache, ssd_cache
from validate.page_cache import KNOWN_GAPS, MEAN_TARGET, WORST_TARGET

PARTS = (*page_cache.WORKLOADS, *ssd_cache.CACHES)
RESULTS = BUILD / "accuracy.csv"


def comparisons(guest, parts):
    for name in page_cache.WORKLOADS:
        if name in parts:
            yield from page_cache.compare(guest, name)
            assert guest.reset()
    caches = [name for name in ssd_cache.CACHES if name in parts]
    if caches:
        yield from ssd_cache.compare(guest, caches)


def rows_of(kernel, parts):
    rows = []
    with Guest(kernel, cpus=1) as guest:
        for row in comparisons(guest, parts):
            print("{kernel} {cache}, {workload}, {size_mib} MiB: predicted {predicted:.3f}, "
                  "measured {measured:.3f}".format(**row), file=sys.stderr, flush=True)
            rows.append(row)
    return rows


def error(row):
    return row["predicted"] - row["measured"]


def grouped(rows, key):
    return {value: [row for row in rows if row[key] == value]
            for value in dict.fromkeys(row[key] for row in rows)}


def print_table(rows, heading, summarise):
    """A line for each workload. A cell has the prediction, and then each kernel's measurement."""
    sizes = [f"{size} MiB" for size in grouped(rows, "size_mib")]
    print("| " + " | ".join(["Workload", *sizes, heading]) + " |\n|" + "---|" * (len(sizes) + 2))
    for name, own in grouped(rows, "workload").items():
        cells = [f"**{mean(row['predicted'] for row in cell):.3f}** "
                 + " ".join(f"{row['measured']:.3f}" for row in cell)
                 for cell in grouped(own, "size_mib").values()]
        print("| " + " | ".join([name, *cells, summarise(own)]) + " |")
    print("| all |" + " |" * len(sizes) + f" {summarise(rows)} |")


def mean_and_worst(rows):
    errors = [abs(error(row)) for row in rows]
    return mean(errors), max(errors)


def judge_page_cache(rows):
    """Whether every workload meets the targets, or stays within its known gap."""
    print_table(rows, "Mean, worst error", lambda own: "%.3f, %.3f" % mean_and_worst(own))
    passed = True
    for name, own in grouped(rows, "workload").items():
        average, worst = mean_and_worst(own)
        if average > MEAN_TARGET or worst > WORST_TARGET:
            known = worst <= KNOWN_GAPS.get(name, 0)
            print(f"\n{name} misses the targets of {MEAN_TARGET} and {WORST_TARGET}, "
                  + ("as published." if known else "and that is a failure."))
            passed &= known
    return passed


def hits_lost(rows):
    """The share of the predicted hits that the software loses, which is a tier's policy_gap."""
    return mean(-error(row) / (1 - row["predicted"]) for row in rows)


def judge_ssd_cache(rows):
    """Whether reports allow for as much as the software really loses."""
    print_table(rows, "Hits lost", lambda own: f"{hits_lost(own):.0%}")
    allowed = ssd_cache.allowed_gap(rows[0]["cache"])
    passed = abs(hits_lost(rows) - allowed) <= WORST_TARGET
    print(f"\nReports allow for {allowed:.0%}" + ("." if passed else ", and that is a failure."))
    return passed


def validate(kernels, parts):
    results = side_by_side(lambda kernel: rows_of(kernel, parts), kernels)
    rows = [row for kernel in kernels for row in results[kernel]]
    with open(RESULTS, "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)

    met = True
    for cache, own in grouped(rows, "cache").items():
        print(f"\n## {cache}: read miss ratios predicted, and on Linux {' and '.join(kernels)}\n")
        met &= judge_ssd_cache(own) if cache in ssd_cache.CACHES else judge_page_cache(own)
    print(f"\nThe rows are also in {RESULTS}.")
    return met
