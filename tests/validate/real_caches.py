"""Predictions beside real caches in guests. A run fails if any target is missed."""
import shutil
import sys
from statistics import mean

from support.guest import Guest, side_by_side
from support.product import BUILD, SHARED_TRACES
from validate import page_cache, ssd_cache
from validate.results import Results
from validate.tables import print_markdown
from validate.workloads import WORKLOADS, Trace

PARTS = ("page-cache", *ssd_cache.CACHES)
RESULTS = BUILD / "accuracy"
READS_TARGET = 0.1
IDEAL = ("--ideal-lru",)


def results_of(kernel, part, names):
    return [Results(RESULTS / kernel / part, name) for name in names]


def measure(kernel, parts, names):
    with Guest(kernel, cpus=1) as guest:
        for part in parts:
            step = 1 if part == "page-cache" else len(ssd_cache.ORIGINS)
            for start in range(0, len(names), step):
                group = names[start:start + step]
                print(f"Linux {kernel}, {part}: {', '.join(group)}", file=sys.stderr, flush=True)
                if part == "page-cache":
                    page_cache.measure(guest, *results_of(kernel, part, group))
                else:
                    ssd_cache.measure(guest, ssd_cache.CACHES[part],
                                      results_of(kernel, part, group))
                assert guest.reset()


def error(row):
    return abs(row["predicted"] - row["measured"])


def reads_error(rows):
    return mean(abs(row["predicted_reads"] / row["measured_reads"] - 1) for row in rows)


def grouped(rows, key):
    return {value: [row for row in rows if row[key] == value]
            for value in dict.fromkeys(row[key] for row in rows)}


def mean_and_worst(rows):
    return f"{mean(map(error, rows)):.3f}, {max(map(error, rows)):.3f}"


def print_table(heading, rows, ideal):
    """A cell has each kernel's prediction from the first watch, and in brackets its measurement."""
    lines = []
    for name, own in grouped(rows, "workload").items():
        cells = [" ".join("{predicted:.2f} ({measured:.2f})".format(**row) for row in cell
                          if row["watch"] == rows[0]["watch"])
                 for cell in grouped(own, "case").values()]
        lines.append([name, *cells, mean_and_worst(own), f"{reads_error(own):.0%}",
                      mean_and_worst(grouped(ideal, "workload")[name])])
    cases = list(grouped(rows, "case"))
    lines.append(["all", *[""] * len(cases), mean_and_worst(rows), f"{reads_error(rows):.0%}",
                  mean_and_worst(ideal)])
    print_markdown(f"{heading}: pages delivered for each page read",
                   ["Workload", *cases, "Mean, worst error", "Reads", "Ideal LRU"], lines)


def judge(what, rows, targets):
    errors = list(map(error, rows))
    checks = [("mean error", mean(errors), targets.MEAN_TARGET),
              ("worst error", max(errors), targets.WORST_TARGET),
              ("mean error in reads", reads_error(rows), READS_TARGET)]
    print(f"{what}: " + "; ".join(f"{name} {value:.3f} ({'met' if value <= most else 'MISSED'})"
                                  for name, value, most in checks))
    return all(value <= most for _, value, most in checks)


def judge_page_cache(all_results):
    def rows_for(watches, factors, options=()):
        return [page_cache.compare(results, watch, factor, options=options)
                for results in all_results for factor in factors for watch in watches]

    first = list(page_cache.WATCHES)[:1]
    rows = rows_for(page_cache.WATCHES, page_cache.FACTORS)
    print_table("More RAM", rows, rows_for(first, page_cache.FACTORS, IDEAL))
    print(f"\nWith {page_cache.SMALLER} times the RAM, which is modelled and has no target:")
    for name, own in grouped(rows_for(first, [page_cache.SMALLER]), "workload").items():
        print(f"  {name}: {mean_and_worst(own)}")
    return all([judge(watch, own, page_cache) for watch, own in grouped(rows, "watch").items()])


def judge_ssd_cache(part, all_results):
    cache = ssd_cache.CACHES[part]
    rows, ideal = ([ssd_cache.compare(cache, results, factor, options)
                    for results in all_results for factor in cache.factors]
                   for options in ((), IDEAL))
    print_table(part, rows, ideal)
    return judge(f"\n{part}", rows, ssd_cache)


def usable(names):
    """In the usual order. SQLite with mmap needs the count of the run without."""
    names = {*names, *(["sqlite"] if "sqlite-mmap" in names else [])}
    if not SHARED_TRACES.is_dir():
        print(f"The public traces are left out, since {SHARED_TRACES} is missing.")
        names = {name for name in names if WORKLOADS[name] is not Trace}
    return [name for name in WORKLOADS if name in names]


def validate(kernels, parts, names, resume):
    names, met = usable(names), True
    if not resume:
        shutil.rmtree(RESULTS, ignore_errors=True)
    side_by_side(lambda kernel: measure(kernel, parts, names), kernels)
    for part in parts:
        all_results = [results for kernel in kernels for results in results_of(kernel, part, names)]
        met &= (judge_page_cache(all_results) if part == "page-cache"
                else judge_ssd_cache(part, all_results))
    return met
