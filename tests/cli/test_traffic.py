"""Advice from the traffic of a page cache that is not ideal LRU: see support/toy_kernel.py."""
import csv
import io
import json
import random
from collections import OrderedDict

import pytest

from support import profiles, servers, toy_kernel
from support.product import GIB, MIB, curve, replay_pages, tierwise, tierwise_json
from support.prometheus import parse, value
from support.recordings import ACCESS, DISCARD, REFERENCES, Recorder, framed
from support.toy_kernel import PAGE, disk_reads

ROOM, WINDOW, DATA = 2048, 4, 24_576
TIERS = """[tier ram]\nprice = 400/GiB\nlatency = 100ns
[tier ssd]\nprice = 40/GiB\nlatency = 100us\n{ssd}\n[tier hdd]\nlatency = 8ms\n"""


def scattered_reads(count, seed=1):
    chance = random.Random(seed)
    return [int(DATA * chance.random() ** 3) * 7919 % DATA for _ in range(count)]


PAGES = scattered_reads(60_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("traffic")


@pytest.fixture(scope="module")
def full(folder):
    return toy_kernel.watch(folder / "full.json", PAGES, ROOM, WINDOW, write_every=10,
                            stored_bytes=DATA * PAGE)


@pytest.fixture(scope="module")
def light(folder):
    return toy_kernel.watch(folder / "light.json", PAGES, ROOM, WINDOW, light=True,
                            stored_bytes=DATA * PAGE)


def advise(profile, *options, ssd="block_size = 4K"):
    config = profile.with_name("tiers.conf")
    config.write_text(TIERS.format(ssd=ssd))
    return tierwise_json("advise", profile, "--config", config, *options)


def delivered(advice):
    return advice["backing_read_bytes"] / PAGE


def codes(advice):
    return {note["code"] for note in advice["notes"]}


@pytest.mark.parametrize("mode", ["full", "light"])
@pytest.mark.parametrize("factor", [1, 2, 4, 16])
def test_more_ram_gives_what_the_kernel_would_then_read(mode, factor, request):
    reads = len(disk_reads(PAGES, factor * ROOM, WINDOW))
    advice = advise(request.getfixturevalue(mode), "--sizes", f"ram={factor * ROOM * PAGE}")
    # The bytes also allow for Linux's habit of reading further ahead in more RAM.
    assert 0.995 * reads * WINDOW <= delivered(advice) <= (1 + 0.01 * factor) * reads * WINDOW
    assert advice["backing_reads"] == pytest.approx(reads, rel=0.005)
    assert advice["tiers"][0]["basis"] == "traffic" and "below_today" not in codes(advice)


def test_without_readahead_more_ram_gives_the_exact_bytes(tmp_path):
    profile = toy_kernel.watch(tmp_path / "p.json", PAGES, ROOM)
    advice = advise(profile, "--sizes", f"ram={2 * ROOM * PAGE}")
    assert delivered(advice) == pytest.approx(len(disk_reads(PAGES, 2 * ROOM)), rel=0.001)


def test_ideal_lru_is_there_to_compare(full):
    advice = advise(full, "--sizes", f"ram={2 * ROOM * PAGE}", "--ideal-lru")
    assert delivered(advice) == len(disk_reads(PAGES, 2 * ROOM))
    assert advice["tiers"][0]["basis"] == "ideal_lru"


def test_below_today_is_a_model_that_joins_without_a_step(full):
    rows = curve(full, "--traffic", "page-cache", "--reads")
    joint = next(i for i, row in enumerate(rows) if not row["modelled"])
    assert rows[joint]["capacity_bytes"] == ROOM * PAGE
    assert rows[joint]["misses"] == len(disk_reads(PAGES, ROOM, WINDOW)) * WINDOW
    further = len(disk_reads(PAGES, ROOM - 32)) - len(disk_reads(PAGES, ROOM))
    assert rows[joint - 1]["misses"] - rows[joint]["misses"] == further
    advice = advise(full, "--sizes", f"ram={ROOM * PAGE // 2}")
    assert advice["tiers"][0]["basis"] == "modelled" and "below_today" in codes(advice)


def test_an_ssd_is_sized_on_what_reaches_the_disk(light):
    offered = disk_reads(PAGES, ROOM, WINDOW)
    advice = advise(light, "--sizes", "ssd=32M")
    assert delivered(advice) == len(disk_reads(offered, 32 * MIB // PAGE, WINDOW)) * WINDOW


@pytest.mark.parametrize("mode", ["full", "light"])
@pytest.mark.parametrize("ram_mib", [8, 32, 96])
def test_the_forecast_gives_what_a_longer_run_reads(mode, ram_mib, request):
    longer = len(disk_reads(scattered_reads(8 * len(PAGES)), ram_mib * MIB // PAGE, WINDOW))
    advice = advise(request.getfixturevalue(mode), "--sizes", f"ram={ram_mib}M", "--horizon", "8x")
    assert delivered(advice) == pytest.approx(longer * WINDOW, rel=0.2)


def warm_watch(profile, reads, light):
    cached, room = OrderedDict(), 32 * MIB // PAGE
    disk_reads(PAGES, room, cached=cached)
    return toy_kernel.watch(profile, scattered_reads(reads, seed=2), room, light=light,
                            cached=cached, stored_bytes=DATA * PAGE,
                            cached_at_start_bytes=room * PAGE)


def test_light_waits_until_it_could_have_seen_reuse(tmp_path):
    """The disks delivered less than the RAM holds, so none of it could have come twice."""
    profile = warm_watch(tmp_path / "p.json", 15_000, True)
    advice = advise(profile, "--budget", 30, "--horizon", "3y")
    assert advice["forecast"]["verdict"] != "decided" and advice["forecast"]["watch_more_seconds"]


@pytest.mark.parametrize("light, reads", [(False, 15_000), (False, 60_000), (True, 60_000)])
@pytest.mark.parametrize("ram_mib", [32, 64])
def test_a_warm_server_is_forecast_too(tmp_path, light, reads, ram_mib):
    """Many of the watch's first touches hit in what was cached before it."""
    profile = warm_watch(tmp_path / "p.json", reads, light)
    longer = len(disk_reads(scattered_reads(20 * reads), ram_mib * MIB // PAGE))
    [row] = curve(profile, "--traffic", "page-cache", "--at", f"{ram_mib}M", "--horizon", "20x")
    assert row["misses"] == pytest.approx(longer, rel=0.15)


def test_a_sample_in_little_memory_comes_close(tmp_path):
    chance = random.Random(2)
    pages = [int(400_000 * chance.random() ** 3) for _ in range(60_000)]
    profile = toy_kernel.watch(tmp_path / "p.json", pages, 16_384, 16, memory=4 * MIB)
    assert json.loads(profile.read_text())["page_cache_traffic"]["levels"][0]["peak_sampling_shift"]
    advice = advise(profile, "--sizes", "ram=512M")
    assert delivered(advice) == pytest.approx(len(disk_reads(pages, 131_072, 16)) * 16, rel=0.03)


@pytest.mark.parametrize("horizon", ["observed", "3y"])
@pytest.mark.parametrize("kind", ["lvmcache", "bcache", "lru"])
def test_more_money_is_never_slower_nor_overspent(full, kind, horizon):
    plans = [advise(full, "--add", "--budget", budget, "--horizon", horizon, ssd=f"kind = {kind}")
             for budget in (0, 1, 3, 10, 30, 100)]
    times = [plan["mean_access_seconds"] for plan in plans]
    assert times == sorted(times, reverse=True) and times[-1] < times[0] / 2
    assert all(plan["cost"] <= plan["budget"] for plan in plans)


def test_the_search_matches_trying_every_split(full):
    best = advise(full, "--add", "--budget", 6, ssd="kind = lvmcache")["mean_access_seconds"]
    for ssd_mib in range(0, 153, 8):
        ram = ROOM * PAGE + int((6 - 40 * ssd_mib / 1024) / 400 * GIB)
        tried = advise(full, "--sizes", f"ram={ram},ssd={ssd_mib}M", ssd="kind = lvmcache")
        assert best <= tried["mean_access_seconds"] * 1.01


def miniatures(profile):
    return list(csv.DictReader(io.StringIO(tierwise("curve", profile, "--miniatures").stdout)))


def test_promotions_are_charged_and_the_constant_gap_is_not(full):
    [row] = [row for row in miniatures(full) if (row["policy"], row["write_back"],
             row["capacity_bytes"]) == ("smq", "0", str(32 * MIB))]
    advice = advise(full, "--sizes", "ssd=40M", ssd="kind = lvmcache")
    assert advice["tiers"][1]["cache_bytes"] == 32 * MIB and int(row["promotions"]) > 500
    assert delivered(advice) == pytest.approx(
        int(row["missed_pages"]) + int(row["promoted_pages"]), rel=0.01)
    assert advice["tiers"][1]["basis"] == "miniatures"
    assert advice["mean_access_seconds_with_policy_gap"] == advice["mean_access_seconds"]


def test_write_back_spares_the_disk_the_rewrites(full):
    through, back = (advise(full, "--sizes", "ssd=1G", ssd=f"kind = bcache\nwrite_policy = {mode}")
                     for mode in ("write-through", "write-back"))
    rewrites = len(PAGES[::10]) - len(set(PAGES[::10]))
    assert through["tiers"][2]["utilisation"] - back["tiers"][2]["utilisation"] == pytest.approx(
        rewrites * 8e-3 / 600, rel=0.3)


@pytest.mark.parametrize("endurance, rated, warns", [
    ("0.3DWPD", 0.3 * GIB, True), ("100 DWPD", 100 * GIB, False),
    ("1TBW", 1e12 / 1095.75, True), ("1.2 PBW", 1.2e15 / 1095.75, False)])
def test_the_writes_to_an_ssd_are_set_beside_its_rating(full, endurance, rated, warns):
    """It takes each page that is read, once, and each write, in 600 seconds."""
    advice = advise(full, "--sizes", "ssd=1G", ssd=f"kind = bcache\nendurance = {endurance}")
    pages = len({page // WINDOW for page in PAGES}) * WINDOW + len(PAGES[::10])
    assert advice["tiers"][1]["written_bytes_per_day"] == pytest.approx(pages * PAGE * 144, rel=0.1)
    assert advice["tiers"][1]["rated_bytes_per_day"] == pytest.approx(rated, rel=0.001)
    assert ("endurance" in codes(advice)) == warns


@pytest.mark.parametrize("endurance", ["600", "0TBW", "lots", "5 years", "-1DWPD"])
def test_a_bad_endurance_is_refused(full, tmp_path, endurance):
    (tmp_path / "c").write_text(TIERS.format(ssd=f"endurance = {endurance}"))
    assert "600TBW" in tierwise("advise", full, "--config", tmp_path / "c", status=1).stderr


def test_metadata_has_its_share_and_its_gain(full, tmp_path):
    """Without a bandwidth only seeks take time, so 10,000 of them are that share of the time."""
    reads = len(disk_reads(PAGES, ROOM, WINDOW))
    advice = advise(profiles.edit(full, tmp_path / "p.json", {
        "device_metadata_bytes": 10_000 * PAGE, "device_metadata_reads": 10_000}))
    assert advice["metadata"] == pytest.approx({
        "read_bytes": 10_000 * PAGE, "share": 10_000 / reads / WINDOW, "gain": 10_000 / reads,
        "seconds": 80})
    assert "metadata" in codes(advice)


def test_light_says_what_to_add_and_leaves_out_what_needs_hits(full, light):
    advice, reference = advise(light, "--budget", 10), advise(full, "--add", "--budget", 10)
    assert advice["light"] and advice["psi"] == reference["psi"]
    assert delivered(advice) == pytest.approx(delivered(reference), rel=0.1)
    assert advice["tiers"][0]["owned_bytes"] == ROOM * PAGE
    for plan in advice, advice["today"], *advice["ladder"]:
        assert plan["hit_ratio"] is None and plan["mean_access_seconds"] is None
    assert advice["speedup"] is None and advice["observed"]["read_references"] is None
    text = tierwise("advise", light, "--budget", 10).stdout
    assert "Psi" in text and "a missed page" in " ".join(text.split()) and "hit ratio" not in text
    assert "give --add" in tierwise("advise", light, full, status=2).stderr
    fleet = tierwise_json("advise", light, full, "--budget", 10, "--add")
    assert fleet["mean_access_seconds"] is None and "light" in codes(fleet)


@pytest.mark.parametrize("question", [
    ("--shrink", "5%"), ("--target-hit-ratio", "90%"), ("--target-latency", "1ms"),
    ("--weight", 1), ("--rate", 100), ("--ideal-lru",), ("--sizes", "ram=4M"), ("--own", "ram=4M"),
    ("--sizes", "ssd=32G")])
def test_light_says_why_it_cannot_answer(light, question):
    assert "--light does not see them" in tierwise("advise", light, *question, status=2).stderr


def test_light_exports_no_curve_below_today(light):
    first = curve(light, "--traffic", "page-cache")[0]
    assert (first["capacity_bytes"], first["miss_ratio"]) == (ROOM * PAGE, 1)
    assert "--light" in tierwise("curve", light, "--traffic", "page-cache", "--at", "4M",
                                 status=2).stderr


def test_an_ssd_adds_no_seeks_but_its_promotions(full):
    alone, both = (advise(full, "--sizes", f"ram=65M,ssd={size}", ssd="kind = lvmcache")
                   for size in ("0", "16M"))
    promotions = max(int(row["promotions"]) for row in miniatures(full)[:2])
    assert both["backing_reads"] <= alone["backing_reads"] + promotions


def test_data_that_was_used_again_and_deleted_needs_room(tmp_path):
    """A loop over 4,096 pages, of which half are then deleted, so that only the rest is stored."""
    recorder = Recorder()
    for _ in range(10):
        recorder.add(REFERENCES, ACCESS, 0, 4096)
    recorder.add(REFERENCES, DISCARD, 2048, 2048)
    (tmp_path / "r").write_bytes(framed(
        bytes(recorder.body), recorder.count,
        {"block_sizes": [PAGE], "memory_bytes": 0, "seed": 1, "window": 0},
        {"start_time": 0, "end_time": 0, "seconds": 1, "observed": {"stored_bytes": 8 * MIB}}))
    tierwise("replay", tmp_path / "r", "-o", tmp_path / "p.json")
    rows = curve(tmp_path / "p.json", "--at", "12M,16M", "--horizon", "10x")
    assert [round(row["miss_ratio"], 1) for row in rows] == [1, 0]


def test_light_and_full_profiles_are_not_mixed(full, light):
    for command in ("merge", "-o", "-"), ("diff",):
        assert "--light" in tierwise(*command, full, light, status=1).stderr


@pytest.mark.parametrize("requests_a_second, suggested", [(1e4, False), (1e6, True)])
def test_costly_hooks_suggest_light(full, tmp_path, requests_a_second, suggested):
    observed = {"requests": int(600 * requests_a_second), "cpu_budget_ppm": 20_000}
    advice = advise(profiles.edit(full, tmp_path / "p.json", observed))
    assert ("try_light" in codes(advice)) == suggested


def day(profile, to, number, **observed):
    start = profiles.MONDAY + number * profiles.DAY
    return profiles.edit(profile, to, observed, source="live", start_time=start,
                         end_time=start + 600)


@pytest.mark.parametrize("change", [{"memory_bytes": GIB}, {"cgroup_limit_bytes": 8 * MIB}])
def test_merging_adds_the_traffic_of_the_same_ram_only(full, tmp_path, change):
    first, merged = day(full, tmp_path / "a.json", 0), tmp_path / "merged.json"
    today = delivered(advise(full)["today"])
    tierwise("merge", first, day(full, tmp_path / "b.json", 1), "-o", merged)
    assert delivered(advise(merged)["today"]) == 2 * today
    assert int(miniatures(merged)[0]["read_pages"]) == 2 * today
    upgraded = day(full, tmp_path / "c.json", 2, **change)
    tierwise("merge", first, tmp_path / "b.json", upgraded, "-o", merged)
    assert int(miniatures(merged)[0]["read_pages"]) == today
    assert "heard_briefly" in codes(advise(merged))


def test_the_histograms_are_exported(full):
    reads = len(disk_reads(PAGES, ROOM, WINDOW))
    for traffic in "page-cache", "disk":
        rows = curve(full, "--traffic", traffic, "--histogram", "--reads", "--block-size", "4K")
        assert sum(row["references"] for row in rows) == reads * WINDOW
        assert rows[-1]["references"] == len({page // WINDOW for page in PAGES}) * WINDOW


def test_a_profile_without_traffic_says_so(tmp_path):
    profile = replay_pages(tmp_path / "p.json", PAGES)
    assert "live run" in tierwise("curve", profile, "--traffic", "disk", status=1).stderr
    assert "trace with times" in tierwise("curve", profile, "--miniatures", status=1).stderr


def test_metrics_have_the_traffic(full, tmp_path):
    tierwise("report", full, "--textfile", tmp_path / "m.prom")
    samples = parse((tmp_path / "m.prom").read_text())
    assert value(samples, "page_cache_miss_bytes_per_second", capacity_bytes=16 * MIB) == \
        pytest.approx(len(disk_reads(PAGES, 2 * ROOM, WINDOW)) * WINDOW * PAGE / 600, rel=0.02)


def test_the_readahead_of_large_chunks_is_no_reason_for_a_large_ssd(tmp_path):
    """Data that is read once, at every other 64 KiB of the disk."""
    server = servers.read_once(servers.TIB / 2, 10)
    profile = servers.replay_a_day(server, tmp_path / "p.json", "--stored", "512G")
    assert tierwise_json("advise", profile, "--own", "ram=32G", "--budget", 500)["cost"] == 0


def test_an_lvmcache_that_would_mostly_copy_is_left_out_with_the_reason(tmp_path):
    server = servers.nearly_flat(12 * servers.TIB, 20)
    question = (servers.replay_a_day(server, tmp_path / "p.json", "--stored", "12T"), "--own",
                "ram=32G", "--budget", 500)
    advice = tierwise_json("advise", *question)
    assert advice["cost"] == 0 and "costly_copying" in codes(advice)
    assert tierwise_json("advise", *question, "--ideal-lru")["cost"] > 400
