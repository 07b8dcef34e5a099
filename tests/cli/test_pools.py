"""Advice for several pools, beside the truth of support/toy_pools.py."""
import json

import pytest

from support import toy_pools
from support.exhaustive import best_split_seconds
from support.product import GIB, MIB, ROOT, curve, tierwise, tierwise_json
from support.prometheus import parse, promtool, value
from support.toy_pools import PAGE, Pool, misses, mixed_reads, of_pool

ROOM = 1024
POOLS = [Pool("/", 100e-6, 4096, 2), Pool("/srv", 8e-3, 8192, 3), Pool("/home", 30e-3, 4096, 1, 2)]
READS = mixed_reads(POOLS, 40_000)
TIERS = """[tier ram]\nprice = 1024/GiB\nlatency = 100ns\n{ram}
[tier ssd]\nprice = 256/GiB\nlatency = 100us\nblock_size = 4K\n{ssd}\n[tier hdd]\n{more}\n"""


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return toy_pools.watch(tmp_path_factory.mktemp("pools") / "p.json", POOLS, READS, ROOM)


def question(profile, ram="", ssd="", more=""):
    config = profile.with_name("tiers.conf")
    config.write_text(TIERS.format(ram=ram, ssd=ssd, more=more))
    return "advise", profile, "--config", config


def advise(profile, *options, **tiers):
    return tierwise_json(*question(profile, **tiers), *options)


def each(advice, name):
    return [pool[name] for pool in advice["pools"]]


def ssds(advice):
    return [tiers[1]["size_bytes"] for tiers in each(advice, "tiers")]


def codes(advice):
    return {note["code"] for note in advice["notes"]}


def test_each_pool_has_its_own_speed_and_data(profile):
    advice = advise(profile)
    assert each(advice, "mounts") == [["/"], ["/srv"], ["/home"]]
    assert each(advice, "latency_seconds") == pytest.approx([pool.latency for pool in POOLS])
    assert each(advice, "stored_bytes") == [pool.pages * PAGE for pool in POOLS]
    assert each(advice, "flash") == [True, False, False] and each(advice, "cache") == [None] * 3


@pytest.mark.parametrize("options", [(), ("--ideal-lru",)], ids=["traffic", "lru"])
@pytest.mark.parametrize("pages", [ROOM // 4, ROOM, 2 * ROOM, 8 * ROOM])
def test_the_ram_is_shared_and_each_miss_costs_its_own_pools_time(profile, pages, options):
    missed = [len(of_pool(misses(READS, pages), n)) for n in range(3)]
    advice = advise(profile, "--sizes", f"ram={pages * PAGE}", *options)
    assert each(advice, "backing_reads") == pytest.approx(missed, rel=0.005)
    waited = sum(count * (pool.latency + PAGE / (500 if pool.latency < 1e-3 else 150) / MIB)
                 for count, pool in zip(missed, POOLS))
    assert advice["mean_access_seconds"] == pytest.approx(100e-9 + waited / len(READS), rel=0.005)


def test_a_pool_that_is_read_alone_at_night_has_all_the_ram_then(tmp_path):
    """By their footprints, each would get half of it."""
    pools = [Pool("/a", 8e-3, 4096), Pool("/b", 8e-3, 4096)]
    reads = sorted(mixed_reads(pools, 30_000), key=lambda read: read[0])
    profile = toy_pools.watch(tmp_path / "p.json", pools, reads, ROOM)
    advice = advise(profile, "--sizes", f"ram={ROOM // 2 * PAGE}")
    assert each(advice, "backing_reads") == pytest.approx(
        [len(of_pool(misses(reads, ROOM // 2), n)) for n in range(2)], rel=0.005)


def test_an_ssd_sees_only_its_own_pools_traffic(profile):
    traffic = misses(READS, ROOM)
    advice = advise(profile, "--sizes", "ssd@/srv=16M,ssd@/home/=8M")
    assert ssds(advice) == [0, 16 * MIB, 8 * MIB]
    assert each(advice, "backing_reads") == pytest.approx(
        [len(misses(of_pool(traffic, n), size // PAGE)) for n, size in enumerate(ssds(advice))],
        rel=0.005)
    [row] = curve(profile, "--pool", "/srv", "--traffic", "disk", "--block-size", "4K", "--at",
                  "16M")
    assert row["misses"] == len(misses(of_pool(traffic, 1), 16 * MIB // PAGE))


@pytest.mark.parametrize("budget", [3, 8])
def test_the_split_is_within_a_percent_of_exhaustive_search(profile, budget):
    asked = (*question(profile, ram="step = 2M", ssd="step = 2M"), "--add")
    advice = tierwise_json(*asked, "--budget", budget)
    best = min(best_split_seconds(asked, ["/srv", "/home"], range(0, total + 1, 2 * MIB), total,
                                  f"ram={ROOM * PAGE + ram * MIB}")
               for ram in range(0, budget + 1, 2) for total in [(budget - ram) * 4 * MIB])
    assert advice["mean_access_seconds"] == pytest.approx(best, rel=0.01)
    assert ssds(advice)[0] == 0 and advice["cost"] <= budget


def test_a_total_is_divided_as_well_and_the_pools_add_up(profile):
    asked = question(profile)
    advice = tierwise_json(*asked, "--sizes", "ssd=20M")
    assert advice["mean_access_seconds"] <= 1.01 * best_split_seconds(
        asked, ["/srv", "/home"], range(0, 21 * MIB, MIB), 20 * MIB)
    for index, tier in enumerate(advice["tiers"]):
        for name in "size_bytes", "cost":
            assert sum(tiers[index][name] for tiers in each(advice, "tiers")) == pytest.approx(
                tier[name])
    assert advice["tiers"][1]["size_bytes"] == 20 * MIB


def test_a_limit_is_for_all_pools_and_a_fixed_cost_for_each(profile):
    assert sum(ssds(advise(profile, "--add", "-b", 8, ssd="max_size = 12M"))) <= 12 * MIB
    advice = advise(profile, "--sizes", "ssd@/srv=4M,ssd@/home=4M", ssd="fixed_cost = 5")
    assert advice["tiers"][1]["cost"] == pytest.approx(2 * (1 + 5))


def test_flash_counts_towards_no_ssd_over_the_years(profile):
    advice = advise(profile, "--add", "-b", 100, "--horizon", "1000x", ram="max_size = 4M")
    assert ssds(advice) == [0, 32 * MIB, 16 * MIB]


def test_a_pool_section_describes_one_pool(profile):
    advice = advise(profile, "--add", "-b", 30, more="latency = 5ms\n[pool /home/]\nlatency = 1s\n"
                    "[pool /]\nflash = no\nlatency = 20ms\n[pool /gone]\nparallelism = 2")
    assert each(advice, "latency_seconds") == [20e-3, 5e-3, 1] and all(ssds(advice))
    assert "no_such_pool" in codes(advice)
    assert each(advise(profile, more="latency = 5ms"), "latency_seconds") == pytest.approx(
        [100e-6, 5e-3, 5e-3])


@pytest.mark.parametrize("options, tiers, cause", [
    (("--sizes", "ssd@/nowhere=1G"), {}, "no pool is mounted at /nowhere; the profile has /, /srv"),
    (("--sizes", "ram@/srv=1G"), {}, "all pools share ram"),
    (("--sizes", "ssd=1G,ssd@/srv=1G"), {}, "a size in all, and one for a pool"),
    ((), {"more": "[pool]"}, "name the pool by its mount point"),
    ((), {"more": "[pool /a]\n[pool /a/]"}, "there is already a [pool /a]"),
    ((), {"more": "[pool /a]\nprice = 1/G"}, "price"),
    ((), {"ssd": "flash = no"}, "flash describes the disks")])
def test_a_wrong_question_names_its_cause(profile, options, tiers, cause):
    assert cause in tierwise(*question(profile, **tiers), *options,
                             status=2 if options else 1).stderr


@pytest.mark.parametrize("disks, saturated", [(1, True), (12, False)])
def test_twelve_disks_do_not_saturate_as_one(tmp_path, disks, saturated):
    pools = [Pool("/srv", 8e-3, 8192, site={"disks": disks, "rotating_disks": disks})]
    profile = toy_pools.watch(tmp_path / "p.json", pools, mixed_reads(pools, 5000), 16)
    advice = advise(profile, "--sizes", "ssd=0", "--rate", 600)
    assert advice["saturated"] == saturated
    assert advice["tiers"][2]["utilisation"] == pytest.approx(
        600 * (1 - advice["hit_ratio"]) * 8e-3 / disks, rel=0.01)
    assert "Pools" not in tierwise(*question(profile)).stdout


def test_volumes_on_the_same_disks_add_to_each_others_load(tmp_path):
    pools = [Pool(mount, 8e-3, 8192, site={"shares_disks_with": [1 - n]})
             for n, mount in enumerate(["/a", "/b"])]
    profile = toy_pools.watch(tmp_path / "p.json", pools, mixed_reads(pools, 8000), 16)
    advice = advise(profile, "--sizes", "ssd=0", "--rate", 100)
    assert advice["tiers"][2]["utilisation"] == pytest.approx(
        100 * (1 - advice["hit_ratio"]) * 8e-3, rel=0.01)


def test_a_pool_that_comes_later_leaves_the_first_its_history(tmp_path):
    pools = POOLS[1:]
    early, late = of_pool(mixed_reads(pools, 10_000), 0), mixed_reads(pools, 10_000, 2)
    profile = toy_pools.watch(tmp_path / "p.json", pools, early + late, ROOM,
                              arrivals=[0, len(early)])
    for number, pool in enumerate(pools):
        [row] = curve(profile, "--pool", pool.mount, "--block-size", "4K", "--at", "8M")
        assert row["misses"] == len(misses(of_pool(early + late, number), 2048))
    assert each(advise(profile, "--sizes", "ram=8M"), "backing_reads") == pytest.approx(
        [len(of_pool(misses(early + late, 2048), n)) for n in range(2)], rel=0.005)


def test_a_pool_that_is_gone_is_listed_and_gets_nothing(tmp_path):
    pools = [POOLS[1], Pool("/old", 30e-3, 4096, absent_seconds=400)]
    advice = advise(toy_pools.watch(tmp_path / "p.json", pools, mixed_reads(pools, 8000), ROOM),
                    "--add", "-b", 30)
    assert each(advice, "gone") == [False, True] and ssds(advice)[1] == 0
    assert advice["backing_reads"] == advice["pools"][0]["backing_reads"]


def test_a_pool_is_gone_at_once_when_another_has_its_mount_point(tmp_path):
    pools = [Pool("/srv", 30e-3, 4096, absent_seconds=5), POOLS[1]]
    advice = advise(toy_pools.watch(tmp_path / "p.json", pools, mixed_reads(pools, 8000), ROOM),
                    "--sizes", "ssd@/srv=8M")
    assert each(advice, "gone") == [True, False] and ssds(advice) == [0, 8 * MIB]


def test_merging_adds_each_pool_to_itself(tmp_path):
    first = toy_pools.watch(tmp_path / "a.json", POOLS, READS[:9000], ROOM, start=1000)
    second = toy_pools.watch(tmp_path / "b.json", POOLS[:2], of_pool(READS[:9000], 1), ROOM,
                             start=2000)
    tierwise("merge", second, first, "-o", tmp_path / "sum.json")
    advice = advise(tmp_path / "sum.json")
    assert each(advice, "read_references") == [
        times * len(of_pool(READS[:9000], n)) for n, times in enumerate([1, 2, 1])]
    assert each(advice, "gone") == [False, False, True]


def test_sampled_pools_stay_near_the_truth(tmp_path):
    pools = [Pool("/a", 8e-3, 30_000), Pool("/b", 8e-3, 15_000)]
    reads = mixed_reads(pools, 40_000)
    profile = toy_pools.watch(tmp_path / "p.json", pools, reads, 2048, shift=2)
    advice = advise(profile, "--sizes", "ram=32M")
    assert advice["observed"]["sampling_rate"] < 1
    assert each(advice, "backing_reads") == pytest.approx(
        [len(of_pool(misses(reads, 8192), n)) for n in range(2)], rel=0.03)
    assert "its 2 pools need --memory 16 MiB" in tierwise(
        "replay", tmp_path / "pools.recording", "--memory", "8M", "-o", profile, status=1).stderr


def test_every_output_shows_the_pools(profile, tmp_path):
    options = (*question(profile)[1:], "--add", "-b", 8)
    text = tierwise("advise", *options).stdout
    assert [line.split()[0] for line in text.split("\nPools")[1].splitlines()[1:4]] == [
        "/home", "/srv", "/"]
    assert len(text.splitlines()) <= 30 and max(map(len, text.splitlines())) <= 80
    metrics = tierwise("report", *options, "--textfile", "-").stdout
    assert promtool("check", "metrics", input=metrics) == ""
    for pool, size in zip(POOLS, ssds(tierwise_json("advise", *options))):
        assert value(parse(metrics), "pool_latency_seconds", pool=pool.mount) == pytest.approx(
            pool.latency)
        assert value(parse(metrics), "pool_advised_size_bytes", pool=pool.mount, tier="ssd") == size
    page = tierwise("report", *options, "-o", "-").stdout
    assert "<th>/home<td>1 disk<td>30 ms" in page and "<th>/<td>flash<td>100 us" in page


def test_eight_pools_with_caches_fit_the_screen(tmp_path):
    cache = {"kind": "dm-cache", "mode": "writeback", "size_bytes": 32 * MIB}
    pools = [Pool(f"/srv/a/long/path/to/the/share{n}", 8e-3, 2048, site={"cache": cache},
                  observed={"cache_offered_bytes": GIB}) for n in range(8)]
    profile = toy_pools.watch(tmp_path / "p.json", pools, mixed_reads(pools, 24_000), ROOM, 7200)
    lines = tierwise("advise", profile, "--add", "-b", 1).stdout.splitlines()
    assert len(lines) <= 30 and max(map(len, lines)) <= 80


def test_a_fleet_counts_each_servers_pools(profile):
    alone = advise(profile, "--add", "-b", 4)
    fleet = tierwise_json("advise", profile, *question(profile)[1:], "--add", "-b", 8)
    assert fleet["mean_access_seconds"] == pytest.approx(alone["mean_access_seconds"], rel=0.01)


@pytest.mark.parametrize("name", ["live-v1", "replayed-v1", "live-v2-traffic"])
def test_an_older_profile_is_one_pool(name):
    advice = tierwise_json("advise", ROOT / f"tests/fixtures/profiles/{name}.json")
    [pool] = advice["pools"]
    assert (pool["tiers"], pool["mounts"], pool["cache"]) == (advice["tiers"], [], None)


@pytest.mark.parametrize("damage, cause", [
    (lambda pools: pools[1]["site"].update(volume="--force/x"), 'pool 2: site: "volume"'),
    (lambda pools: pools[0]["site"].update(devices=["-a"]), "a list of full paths"),
    (lambda pools: pools[2].pop("in_ram"), "pool 3: in_ram"),
    (lambda pools: pools[0]["levels"].pop(), "block sizes"),
    (lambda pools: pools.extend(pools * 2), "at most eight")])
def test_a_damaged_pool_is_refused(profile, tmp_path, damage, cause):
    document = json.loads(profile.read_text())
    damage(document["pools"])
    (tmp_path / "p.json").write_text(json.dumps(document))
    assert cause in tierwise("advise", tmp_path / "p.json", status=1).stderr
