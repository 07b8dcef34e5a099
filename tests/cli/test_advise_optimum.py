"""The advised split against brute force, the papers' values and the properties it must have."""
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from support.advice import (BLOCK_SIZES, HDD, RAM, SSD, Reference, Tier, advise, candidates,
                            polynomial, random_reads, sizes, staircase, write_config,
                            write_profile)
from support.product import AS_WATCHED, GIB, KIB, MIB, curve, replay_pages, tierwise, tierwise_json

TRACES = ["arc-P3.lis.zst", "arc-P6.lis.zst", "cloudPhysicsIO.csv", "lirs-cs.trace.gz",
          "lirs-sprite.trace.gz", "msr-cambridge1-sample.csv", "systor17-traces-sample.csv.gz",
          "tencent-sample.csv.gz"]
EXAMPLE = [replace(RAM, step=16 * GIB), Tier("ssd", 100e-6, 0.1, 64 * KIB, 2 * GIB), HDD]


def check_optimal(profile, tiers, budgets, stride=1):
    reference, previous = Reference(profile), math.inf
    for budget in budgets:
        advice = advise(profile, tiers, "--budget", budget)
        seconds = advice["mean_access_seconds"]
        spent = sum(size * tier.price / GIB for size, tier in zip(sizes(advice), tiers))
        assert seconds == pytest.approx(reference.seconds_of(tiers, advice), rel=1e-9)
        assert seconds <= 1.01 * reference.exhaustive(tiers, budget, stride)
        assert advice["cost"] == pytest.approx(spent) and spent <= budget * (1 + 1e-12)
        assert seconds <= previous
        previous = seconds


@pytest.mark.parametrize("trace", TRACES)
def test_within_one_percent_of_exhaustive_search_on_real_traces(shared_traces, tmp_path, trace):
    profile = tmp_path / "p.json"
    tierwise("replay", shared_traces / trace, "-o", profile)
    budgets = Reference(profile).budgets()
    for caches, stride in (2, 1), (3, 1), (4, 8):
        check_optimal(profile, candidates(caches), budgets, stride)
    check_optimal(profile, [RAM, *(replace(tier, block_size=0) for tier in candidates(2)[1:])],
                  budgets[1::3])


@pytest.mark.parametrize("seed", range(6))
def test_curves_with_cliffs(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def cliffs():
        return staircase(*zip(np.sort(2 ** rng.uniform(24, 38, 5)),
                              np.sort(10 ** rng.uniform(-3, 0, 5))[::-1]))

    classes = {"read_random": (10**8, cliffs()), "read_sequential": (seed * 10**8, cliffs())}
    profile = write_profile(tmp_path / "p.json", classes, 2**38, BLOCK_SIZES)
    tiers = candidates(2 + seed % 2)
    if seed > 3:
        tiers = [replace(tier, step=GIB * (1 + 7 * i)) for i, tier in enumerate(tiers[:-1])]
        tiers.append(HDD)
    check_optimal(profile, tiers, np.geomspace(0.05, 1500, 10))


def test_a_cache_just_short_of_a_cliff_is_not_credited(tmp_path):
    profile = random_reads(tmp_path / "p.json", staircase((GIB, 0.01)), GIB)
    assert sizes(advise(profile, [RAM, HDD], "--budget", 3.99)) == [0]
    assert sizes(advise(profile, [RAM, HDD], "--budget", 4)) == [GIB]


def test_the_example_configuration_follows_the_documented_cost(tmp_path):
    rng = np.random.default_rng(1)
    pages = 16 * 2 * rng.zipf(1.2, 50_000).clip(max=5000)
    profile = replay_pages(tmp_path / "p.json", pages.tolist())
    advice = advise(profile, EXAMPLE, "--budget", 100)

    def misses(tier):
        row, = curve(profile, "--reads", "--block-size", tier["block_size"],
                     "--at", tier["size_bytes"])
        return row["misses"] / row["references"]

    ram, ssd, hdd = advice["tiers"]
    assert [ram["name"], ssd["name"], hdd["name"]] == ["ram", "ssd", "hdd"]
    assert sizes(advice) == [16 * GIB, 0]
    assert advice["mean_access_seconds"] == pytest.approx(100e-9 + misses(ram) * 8e-3)
    assert advice["psi"] == pytest.approx(8e-3 * 4 / ((100e-6 + 4096 / (2 * GIB)) * 0.1))

    advice = advise(profile, EXAMPLE, "--budget", 10)
    assert sizes(advice)[0] == 0
    assert advice["mean_access_seconds"] == pytest.approx(
        100e-6 + 4096 / (2 * GIB) + misses(advice["tiers"][1]) * 8e-3)
    assert advise(profile, [RAM, SSD, HDD])["psi"] == pytest.approx(3200)


def test_jacobs_exponential_example(tmp_path):
    """Jacob (1994): prices of 30 and 0.5 a megabyte, and a time ratio of 100. Sizes are good to a
    bin, and a tier has entered once it gets more than the change of a bin, 3% of the money."""
    profile = random_reads(tmp_path / "p.json", lambda size: np.exp(-0.01 * size / MIB), 4 * GIB,
                           references=10**14)
    tiers = [Tier("ram", 1e-9, 30 * 1024), Tier("disk", 10e-3, 0.5 * 1024), Tier("tape", 1)]
    advice = advise(profile, tiers, "--budget", 1000)
    assert advice["psi"] == pytest.approx(6000)
    assert sizes(advice) == pytest.approx([18.525 * MIB, 888.477 * MIB], rel=0.02)
    assert advice["mean_access_seconds"] == pytest.approx(
        10e-3 * math.exp(-0.18525) + math.exp(-8.88477), rel=0.002)
    assert advice["tiers"][0]["crossover_budget"] == pytest.approx(869.95 * 0.5, rel=0.05)
    assert advise(profile, tiers, "--budget", 400)["tiers"][0]["cost"] < 400 / 32


def test_three_tiers_on_a_polynomial_curve(tmp_path):
    """The closed form of Jacob, Chen, Silverman and Mudge (1996)."""
    profile = random_reads(tmp_path / "p.json", polynomial(1.5, 2 * GIB), 2**45 - 2**40,
                           block_sizes=[64 * KIB])
    tiers = [Tier("a", 1e-12, 4), Tier("b", 10e-6, 0.4), Tier("c", 100e-6, 0.08), HDD]
    advice = advise(profile, tiers, "--budget", 1000)
    assert sizes(advice) == pytest.approx([7.502 * GIB, 202.71 * GIB, 11111.361 * GIB], rel=0.2)
    ratio = polynomial(1.5, 2)
    assert advice["mean_access_seconds"] == pytest.approx(
        10e-6 * ratio(7.502) + 100e-6 * ratio(202.71) + 8e-3 * ratio(11111.361), rel=0.002)
    assert advice["psi_matrix"][0] == pytest.approx([1, 100, 40000])
    assert advice["psi_matrix"][2][1] == pytest.approx(1 / 400)


def test_no_ssd_cache_over_nvme(tmp_path):
    profile = random_reads(tmp_path / "p.json", polynomial(1.5, GIB), 2**40)
    tiers = [RAM, SSD, Tier("nvme", 90e-6)]
    advice = advise(profile, tiers, "--budget", 100)
    assert sizes(advice) == [pytest.approx(25 * GIB, rel=0.01), 0]
    assert advice["tiers"][1]["crossover_budget"] is None


def test_money_that_buys_nothing_is_left(tmp_path):
    profile = replay_pages(tmp_path / "p.json", 3 * list(range(16384)))
    advice = advise(profile, [RAM, SSD, replace(HDD, bandwidth=150 * MIB)], "--budget", 1000)
    assert sizes(advice) == [64 * MIB, 0]
    assert (advice["status"], advice["cost"], advice["unspent"]) == ("ok", 0.25, 999.75)
    scan = replay_pages(tmp_path / "scan.json", list(range(50_000)))
    assert tierwise_json("advise", scan, "--budget", 1000)["cost"] == 0


def test_a_smaller_lower_tier_neither_adds_nor_removes_misses(tmp_path):
    profile = random_reads(tmp_path / "p.json", staircase((GIB, 0.5), (4 * GIB, 0.1)), 4 * GIB)
    advice = advise(profile, [RAM, SSD, HDD], "--sizes", "ram=4G,ssd=1G")
    assert advice["mean_access_seconds"] == pytest.approx(100e-9 + 0.1 * (100e-6 + 8e-3))
    assert advice["tiers"][1]["hit_ratio"] == 0


def test_a_streaming_server_is_not_sold_what_a_random_one_needs(tmp_path):
    loop = staircase((100 * GIB, 0.1))
    tiers = [RAM, replace(SSD, bandwidth=GIB / 2), replace(HDD, bandwidth=GIB)]
    for name, ssd, seconds in (("read_random", 100 * GIB, 100e-6 + 8e-4 + 4096 * 2.1 / GIB),
                               ("read_sequential", 0, 4096 / GIB)):
        profile = write_profile(tmp_path / "p.json", {name: (10**9, loop)}, 100 * GIB)
        advice = advise(profile, tiers, "--budget", 50)
        assert sizes(advice) == [0, ssd]
        assert advice["mean_access_seconds"] == pytest.approx(seconds)


def test_transfer_time_decides_the_block_size(tmp_path):
    ratios = {size: staircase((GIB, 0.2 / (i + 1))) for i, size in enumerate(BLOCK_SIZES)}
    profile = random_reads(tmp_path / "p.json", ratios, GIB, block_sizes=BLOCK_SIZES)
    for bandwidth in 0, 50 * MIB, 4 * MIB:
        tiers = [replace(SSD, block_size=0), replace(HDD, bandwidth=bandwidth)]
        best = min(BLOCK_SIZES, key=lambda size: (8e-3 + (bandwidth and size / bandwidth))
                   / (BLOCK_SIZES.index(size) + 1))
        assert advise(profile, tiers, "--budget", 1)["tiers"][0]["block_size"] == best
        assert advise(profile, tiers, "--sizes", "ssd=1G")["tiers"][0]["block_size"] == best


def test_direct_reads_gain_from_an_ssd_but_not_from_ram(tmp_path):
    classes = {"direct_read_random": (10**8, staircase((GIB, 0.01)))}
    profile = write_profile(tmp_path / "p.json", classes, GIB)
    advice = advise(profile, [RAM, SSD, HDD], "--budget", 1000)
    assert sizes(advice) == [0, GIB]
    assert advice["mean_access_seconds"] == pytest.approx(100e-6 + 0.01 * 8e-3)
    assert "direct" in [note["code"] for note in advice["notes"]]


def test_queueing_moves_the_optimum(tmp_path):
    profile = random_reads(tmp_path / "p.json", polynomial(2, GIB), 2**42, seconds=10**9 / 20_000)
    reference, tiers = Reference(profile), [RAM, SSD, HDD]
    idle = advise(profile, tiers, "--budget", 50)
    loaded = advise(profile, tiers, "--budget", 50, "--rate", 20_000)
    assert loaded["mean_access_seconds"] == pytest.approx(
        reference.seconds_of(tiers, loaded, rate=20_000))
    assert loaded["mean_access_seconds"] <= 1.01 * reference.exhaustive(tiers, 50, rate=20_000)
    assert sizes(loaded)[1] > sizes(idle)[1]
    assert sizes(advise(profile, tiers, "--budget", 50, "--rate", "measured")) == sizes(loaded)


@pytest.mark.parametrize("seed", range(4))
def test_properties_hold_for_any_configuration(tmp_path, seed):
    rng = np.random.default_rng(seed)
    classes = {name: (int(rng.integers(10**4, 10**9)),
                      polynomial(rng.uniform(1.1, 2), 2 ** rng.uniform(20, 32)))
               for name in ("read_random", "read_sequential", "write_random")}
    profile = write_profile(tmp_path / "p.json", classes, 2**41, BLOCK_SIZES, seconds=1e6)
    extras = ["", "step = 8G\nslots = 4", "owned = 4G\nreserved = 1G", "fixed_cost = 20",
              "max_size = 100G", "owned = 16G\nstep = 16G", "parallelism = 8"]
    kinds = ["", "kind = lvmcache", "kind = bcache"]
    for _ in range(3):
        tiers = [replace(RAM, more=rng.choice(extras))]
        tiers += [Tier(f"t{i}", latency, 10 ** rng.uniform(-2, 0), bandwidth=GIB,
                       more=f"{rng.choice(extras)}\n{rng.choice(kinds)}")
                  for i, latency in enumerate(np.sort(10 ** rng.uniform(-5, -3, seed)))]
        rate = ["--rate", "measured"] if rng.random() < 0.5 else []
        previous = math.inf
        for budget in 0, 3, 30, 30.01, 300, 1e9:
            advice = advise(profile, [*tiers, HDD], "--budget", budget, *rate)
            assert sum(tier["cost"] for tier in advice["tiers"]) <= budget * (1 + 1e-12)
            seconds = math.inf if advice["saturated"] else advice["mean_access_seconds"]
            assert 0 < seconds <= previous
            assert sum(tier["hit_ratio"] for tier in advice["tiers"]) == pytest.approx(1)
            previous = seconds
            for tier, planned in zip(tiers, advice["tiers"]):
                assert "8G" not in tier.more or planned["size_bytes"] in range(0, 33 * GIB, 8 * GIB)
                assert "100G" not in tier.more or planned["size_bytes"] <= 100 * GIB


@pytest.mark.parametrize("seed", range(4))
def test_a_small_fleet_is_within_one_percent_of_exhaustive_search(tmp_path, seed):
    rng = np.random.default_rng(seed)
    tiers = [replace(RAM, step=GIB), replace(SSD, step=16 * GIB), HDD]
    profiles, options, rates = [], [], rng.uniform(100, 1000, 3)
    for i, rate in enumerate(rates):
        ratio = staircase(*zip(np.sort(2.0 ** rng.choice(range(30, 39), 4, replace=False)),
                               np.sort(10 ** rng.uniform(-3, 0, 4))[::-1]))
        profiles.append(random_reads(tmp_path / f"{i}.json", ratio, 2**38, seconds=1e9 / rate))
        capacities = [0, *(2.0 ** np.arange(30, 39))]
        plans = np.array(list(itertools.product(capacities, [0, *capacities[5:]]))).T
        options.append((np.array([4, 0.1]) @ plans / GIB,
                        rate * Reference(profiles[-1]).seconds(tiers, plans, [4096, 4096])))
    costs, waits = (sum(np.ix_(*columns)) for columns in zip(*options))
    config = write_config(tmp_path / "c.conf", tiers)
    for budget in 5, 17, 33, 70, 200, 900:
        advice = tierwise_json("advise", *profiles, "--config", config, "--budget", budget,
                               *AS_WATCHED)
        best = waits[costs <= budget + 1e-9].min() / rates.sum()
        assert best * (1 - 1e-9) <= advice["mean_access_seconds"] <= best * 1.01
        assert sum(server["cost"] for server in advice["servers"]) <= budget * (1 + 1e-12)
        savings = [server["saving"] for server in advice["servers"]]
        assert savings == sorted(savings, reverse=True)


def test_a_large_fleet_follows_the_closed_form(tmp_path):
    """With misses of 1 / (1 + x), the best x + 1 is proportional to the root of a server's rate."""
    rates = np.linspace(100, 1000, 80)
    profiles = [random_reads(tmp_path / f"{i}.json", polynomial(2, GIB), 2**38, seconds=1e9 / rate,
                             block_sizes=[MIB]) for i, rate in enumerate(rates)]
    config = write_config(tmp_path / "c.conf", [replace(RAM, block_size=MIB), HDD])
    advice = tierwise_json("advise", *profiles, "--config", config, "--budget", 4 * 80 * 9)
    best = 100e-9 + 8e-3 * np.sqrt(rates).sum() ** 2 / (80 * 10) / rates.sum()
    assert advice["mean_access_seconds"] == pytest.approx(best, rel=0.005)
    assert advice["cost"] <= 4 * 80 * 9 and len(advice["servers"]) == 80
