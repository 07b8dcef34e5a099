"""The page cache under cgroup memory limits: what was predicted, and what the disk really read."""
from validate.trial import Trial, run_side_by_side
from validate.workloads import workload_named

DATA_MIB, LIMIT_MIB = 96, 24
FACTORS = (1.5, 2, 4)
SMALLER = 0.5
MEAN_TARGET, WORST_TARGET = 0.02, 0.06
# This budget makes the kernel sample down to about 500 events a second.
WATCHES = {"full, exact": "--exact", "full, sampled": "--cpu-budget 0.02%",
           "light, exact": "--light --exact", "light, sampled": "--light --cpu-budget 0.02%"}


def measure(guest, results, data_mib=DATA_MIB, limit_mib=LIMIT_MIB, watches=WATCHES,
            factors=(SMALLER, *FACTORS)):
    """Does the runs that `results` lacks."""
    watches = [name for name in watches if not results.has(name)]
    factors = [factor for factor in factors if not results.has(f"{factor}x")]
    if not watches and not factors:
        return
    trial = Trial(guest, workload_named(results.workload, data_mib)).prepare()
    for name in watches:
        [counts] = run_side_by_side([trial], limit_mib, watch=WATCHES[name])
        results.save_watch(name, counts, trial)
    for factor in factors:
        results.save(f"{factor}x", *run_side_by_side([trial], factor * limit_mib))


def compare(results, watch, factor, limit_mib=LIMIT_MIB, options=()):
    advice = results.advise(watch, (factor - 1) * limit_mib, options=options)
    return results.row(f"{factor}x", advice) | {"case": f"{factor} times the RAM", "watch": watch}
