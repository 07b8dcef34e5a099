"""Compares tierwise's predictions with real caches in guests, and prints the tables of
docs/accuracy.md. The status is 1 if the page cache misses a target, other than
by a gap that is published there."""
import argparse
import csv
import sys
from statistics import mean

from support.guest import KERNELS, Guest, side_by_side
from support.product import BUILD, MIB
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


def print_table(rows, kernels):
    """A line for each workload and size, with the kernels beside each other."""
    lines = {}
    for row in rows:
        lines.setdefault((row["workload"], row["size_mib"]), []).append(row)
    print("| Workload | Size, MiB | Usable, MiB | Predicted |"
          + "".join(f" Linux {kernel} | Error |" for kernel in kernels))
    print("|---|" + "--:|" * (3 + 2 * len(kernels)))
    for (workload, size), line in lines.items():
        usable = mean(row["capacity_bytes"] for row in line) / MIB
        print(f"| {workload} | {size} | {usable:.1f} | "
              f"{mean(row['predicted'] for row in line):.3f} |"
              + "".join(f" {row['measured']:.3f} | {error(row):+.3f} |" for row in line))


def by_workload(rows):
    return {name: [row for row in rows if row["workload"] == name]
            for name in dict.fromkeys(row["workload"] for row in rows)}


def print_verdicts(rows):
    """Returns whether every workload meets the targets, or stays within its known gap."""
    passed = True
    print(f"\n| Workload | Mean error | Worst | Targets of {MEAN_TARGET} and {WORST_TARGET} |")
    print("|---|--:|--:|---|")
    for name, own in {**by_workload(rows), "all": rows}.items():
        errors = [abs(error(row)) for row in own]
        met = mean(errors) <= MEAN_TARGET and max(errors) <= WORST_TARGET
        print(f"| {name} | {mean(errors):.3f} | {max(errors):.3f} | {'met' if met else 'missed'} |")
        passed &= met or name == "all" or max(errors) <= KNOWN_GAPS.get(name, 0)
    return passed


def print_gaps(rows):
    """The share of LRU's hits that the software loses, which is a tier's policy_gap."""
    print("\n| Workload | Mean share of predicted hits lost | Worst |\n|---|--:|--:|")
    for name, own in {**by_workload(rows), "all": rows}.items():
        lost = [-error(row) / (1 - row["predicted"]) for row in own]
        print(f"| {name} | {mean(lost):.1%} | {max(lost):.1%} |")


def main():
    parser = argparse.ArgumentParser(prog="make validate VALIDATE_ARGS=", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--kernel", action="append", choices=KERNELS)
    args = parser.parse_intermixed_args()
    for part in set(args.parts) - set(PARTS):
        parser.error(f"there is no part {part}; choose from {', '.join(PARTS)}")
    kernels = args.kernel or KERNELS
    results = side_by_side(lambda kernel: rows_of(kernel, args.parts or PARTS), kernels)
    rows = [row for kernel in kernels for row in results[kernel]]
    with open(RESULTS, "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)

    met = True
    for cache in dict.fromkeys(row["cache"] for row in rows):
        print(f"\n## Read miss ratios: {cache}\n")
        own = [row for row in rows if row["cache"] == cache]
        print_table(own, kernels)
        if cache in ssd_cache.CACHES:
            print_gaps(own)
        else:
            met = print_verdicts(own)
    print(f"\nThe rows are also in {RESULTS}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
