"""The questions that `advise` answers besides the best use of a budget, on curves with steps."""
import shlex
from dataclasses import replace

import pytest

from support.advice import (BLOCK_SIZES, HDD, RAM, SSD, Tier, advise, polynomial, random_reads,
                            sizes, staircase, write_config, write_profile)
from support.product import GIB, KIB, MIB, tierwise

STEPS = staircase((GIB, 0.5), (8 * GIB, 0.2), (64 * GIB, 0.01))
TIERS = [RAM, SSD, HDD]
MACHINE = {"memory_bytes": 10 * GIB, "page_cache_bytes": 8 * GIB, "program_bytes": 2 * GIB}


@pytest.fixture
def profile(tmp_path):
    return random_reads(tmp_path / "p.json", STEPS, 64 * GIB, block_sizes=BLOCK_SIZES)


@pytest.fixture
def live(tmp_path):
    return random_reads(tmp_path / "live.json", STEPS, 64 * GIB, source="live", observed=MACHINE)


def notes(advice):
    return {note["code"]: note["text"] for note in advice["notes"]}


def test_the_default_budget_is_what_the_servers_ram_costs(live):
    advice = advise(live, TIERS)
    assert (advice["budget"], advice["budget_assumed"]) == (40, True)
    assert sizes(advice) == [8 * GIB, 64 * GIB]
    today = 100e-9 + 0.2 * 8e-3
    assert advice["today"]["mean_access_seconds"] == pytest.approx(today)
    assert advice["speedup"] == pytest.approx(today / (100e-9 + 0.2 * 100e-6 + 0.01 * 8e-3))


def test_a_plan_no_faster_than_today_is_not_to_be_bought(live):
    assert advise(live, [RAM, HDD])["keep_today"]
    assert not advise(live, TIERS)["keep_today"]


def test_the_servers_own_ram_is_not_sold_to_it_again(tmp_path):
    smooth = random_reads(tmp_path / "s.json", polynomial(2, GIB), 2**40, source="live",
                          observed=MACHINE)
    advice = advise(smooth, [RAM, HDD])
    assert sizes(advice) == [10 * GIB] and advice["keep_today"]
    assert not advise(smooth, TIERS)["keep_today"]


def test_no_crumb_of_ram_is_added_to_reach_the_next_bin(tmp_path):
    smooth = random_reads(tmp_path / "s.json", polynomial(2, GIB), 2**40)
    owned = 8 * GIB - MIB
    assert sizes(advise(smooth, [RAM, HDD], "--own", f"ram={owned}", "-b", 0.1)) == [owned]


def test_fewer_blocks_below_are_noted_unless_they_hold_everything(profile):
    tiers = [RAM, replace(SSD, block_size=MIB), HDD]
    assert "not_nested" in notes(advise(profile, tiers, "--sizes", "ram=1G,ssd=8G"))
    assert "not_nested" not in notes(advise(profile, tiers, "--sizes", "ram=1G,ssd=64G"))


def test_adding_to_what_is_owned(live, profile):
    advice = advise(live, TIERS, "--add", "--budget", 7)
    assert (sizes(advice), advice["cost"]) == ([10 * GIB, 64 * GIB], pytest.approx(6.4))
    assert advice["tiers"][0]["cache_bytes"] == 8 * GIB
    advice = advise(profile, TIERS, "--own", "ram=3G,ssd=60G", "--budget", 21)
    assert (sizes(advice), advice["cost"]) == ([8 * GIB, 64 * GIB], pytest.approx(20.4))
    assert "nothing_owned" in notes(advise(profile, TIERS, "--add"))


def test_steps_slots_and_the_ram_that_programs_need(profile, live):
    def ram(source, more, budget=1000):
        return sizes(advise(source, [replace(RAM, more=more), HDD], "--budget", budget))[0] / GIB

    assert ram(profile, "step = 24G") == 72
    assert ram(profile, "step = 6G\nslots = 4") == 12
    assert ram(profile, "step = 8G\nreserved = 1G") == 72
    assert ram(profile, "step = 8G\nowned = 3G", budget=100) == 11
    assert ram(live, "reserved = measured") == 66
    assert ram(live, "") == ram(live, "owned = 1G\nreserved = 0") == 64
    assert ram(live, "owned = 4G") == 66
    config = write_config(live.with_suffix(".conf"), [replace(RAM, more="reserved = 2G"), HDD])
    assert "does not cover" in tierwise("advise", live, "-c", config, "-b", 7, status=1).stderr


def test_fixed_and_start_up_costs(profile):
    tiers = [RAM, replace(SSD, more="fixed_cost = 10\nstartup_cost = 1000"), HDD]
    assert sizes(advise(profile, tiers, "--budget", 40)) == [8 * GIB, 0]
    tiers[-1] = replace(HDD, more="[advice]\nunits = 100")
    advice = advise(profile, tiers, "--budget", 40)
    assert sizes(advice) == [GIB, 64 * GIB]
    assert advice["cost"] == pytest.approx(4 + 6.4 + 10 + 10)


def test_the_cheapest_way_to_a_latency(profile):
    advice = advise(profile, TIERS, "--target-latency", "140us")
    assert (sizes(advice), advice["cost"]) == ([GIB, 64 * GIB], pytest.approx(10.4))
    advice = advise(profile, TIERS, "--target-latency", "50us")
    assert advice["status"] == "unreachable"
    assert advice["mean_access_seconds"] == pytest.approx(100e-9 + 0.01 * 8e-3)


def test_the_cheapest_way_to_a_hit_ratio(profile):
    assert sizes(advise(profile, TIERS, "--target-hit-ratio", "80%")) == [0, 8 * GIB]
    assert sizes(advise(profile, TIERS, "--target-hit-ratio", "0.9")) == [0, 64 * GIB]
    assert advise(profile, TIERS, "--target-hit-ratio", "99.5%")["status"] == "unreachable"


def test_what_if(profile, live):
    assert sizes(advise(live, TIERS, "--sizes", "ssd=1T")) == [8 * GIB, 1024 * GIB]
    assert sizes(advise(live, TIERS, "--add", "--sizes", "ram=0")) == [0, 0]
    advice = advise(profile, TIERS, "--sizes", "RAM=2G,ssd=10G:64K")
    assert advice["mean_access_seconds"] == pytest.approx(100e-9 + 0.5 * 100e-6 + 0.2 * 8e-3)
    assert (advice["cost"], advice["tiers"][1]["block_size"]) == (pytest.approx(9), 64 * KIB)


def test_how_much_ram_can_go(tmp_path, profile):
    smooth = random_reads(tmp_path / "s.json", polynomial(2, GIB), 2**40)
    advice = advise(smooth, [RAM, HDD], "--own", "ram=20G", "--shrink", "5%")
    assert sizes(advice) == [pytest.approx(19 * GIB, rel=0.001)]  # 1 / (1 + x) = 1.05 / 21
    stepped = [replace(RAM, step=16 * GIB), HDD]
    assert sizes(advise(profile, stepped, "--own", "ram=48G", "--shrink", "5%")) == [16 * GIB]
    assert "--own ram=SIZE" in tierwise("advise", profile, "--shrink", "5%", status=1).stderr


@pytest.mark.parametrize("weight, best", [(0.25, 7), (0.5, 23)])
def test_the_best_value(tmp_path, weight, best):
    """(1 + x)^-weight x (100 + 4x) is least at x = (25 weight - 1) / (1 - weight)."""
    smooth = random_reads(tmp_path / "s.json", polynomial(2, GIB), 2**40)
    advice = advise(smooth, [RAM, replace(HDD, more="fixed_cost = 100")], "--weight", weight)
    assert sizes(advice) == [pytest.approx(best * GIB, rel=0.04)]
    assert "fixed_cost" in tierwise("advise", smooth, "--weight", 1, status=1).stderr


def test_the_range_near_the_best_and_the_price_check(tmp_path, profile):
    smooth = random_reads(tmp_path / "s.json", polynomial(2, GIB), 2**42)
    advice = advise(smooth, TIERS, "--budget", 100)

    def seconds(ram):
        return 100e-9 + 100e-6 / (1 + ram) + 8e-3 / (1 + (100 - 4 * ram) / 0.1)

    for end in advice["tiers"][0]["near_best"].values():
        assert 1.025 < seconds(end / GIB) / advice["mean_access_seconds"] <= 1.05
    assert advice["cheapest_near_best"]["cost"] == pytest.approx(100 / 1.05, rel=0.015)
    assert advice["price_sensitivity"]["survives"]

    # At half the price of RAM, the money for this SSD would have bought enough RAM instead.
    close = [replace(RAM, price=0.15), replace(SSD, latency=1e-3), HDD]
    prices = advise(profile, close, "--budget", 6.5)["price_sensitivity"]
    assert not prices["survives"]
    assert prices["cases"][0]["regret"] == pytest.approx(1.08e-3 / 80.1e-6 - 1)


def test_write_back_spares_the_disks_the_rewrites(tmp_path):
    classes = {"read_random": (10**6, staircase((GIB, 0.1))),
               "write_random": (2 * 10**6, staircase((8 * GIB, 0.25)))}
    profile = write_profile(tmp_path / "p.json", classes, 8 * GIB)
    for policy, size, seconds in ("", 1, None), ("through", 1, 8.1e-3), ("back", 8, 2.1e-3):
        ssd = replace(SSD, more=policy and f"write_policy = write-{policy}")
        advice = advise(profile, [ssd, HDD], "--budget", 1)
        assert sizes(advice) == [size * GIB]
        assert advice["mean_write_seconds"] == pytest.approx(seconds)
        assert advice["mean_access_seconds"] == pytest.approx(100e-6 + 0.1 * 8e-3)


def test_saturation_and_parallelism(profile):
    load = ["--sizes", "ram=8G", "--rate", 1000]
    advice = advise(profile, [RAM, HDD], *load)
    assert advice["saturated"] and "hdd would saturate (160% busy)" in notes(advice)["saturated"]
    advice = advise(profile, [RAM, replace(HDD, more="parallelism = 4")], *load)
    assert not advice["saturated"] and "saturated" not in notes(advice)
    assert advice["mean_access_seconds"] == pytest.approx(100e-9 + 1.6e-3 / (1 - 0.4))


def test_saturation_at_the_measured_rate_warns_without_changing_the_times(tmp_path):
    busy = random_reads(tmp_path / "p.json", STEPS, 64 * GIB, seconds=10**6)
    advice = advise(busy, [RAM, HDD], "--sizes", "ram=8G")
    assert "saturated" in notes(advice)
    assert advice["mean_access_seconds"] == pytest.approx(100e-9 + 1.6e-3)


def test_lvmcache_limits_its_chunks_and_pays_for_its_metadata(tmp_path):
    def ssd_for(footprint, block_size=0):
        profile = random_reads(tmp_path / "p.json", staircase((footprint, 0.01)), footprint,
                               block_sizes=BLOCK_SIZES)
        ssd = replace(SSD, block_size=block_size, more="kind = lvmcache")
        return advise(profile, [replace(RAM, more="owned = 1G"), ssd,
                                replace(HDD, bandwidth=100 * MIB)], "--budget", 120)

    ram, ssd, _ = ssd_for(32 * GIB)["tiers"]
    chunks = ssd["size_bytes"] // (64 * KIB)
    assert ssd["block_size"] == 64 * KIB and ssd["cache_bytes"] == 32 * GIB
    assert 0 <= ssd["size_bytes"] - 32 * GIB - (4 * MIB + 44 * chunks) < 4 * MIB
    assert ram["cache_bytes"] == GIB - 25 * chunks
    assert ssd_for(64 * GIB)["tiers"][1]["block_size"] == 256 * KIB
    advice = ssd_for(1024 * GIB)
    assert advice["tiers"][1]["block_size"] == 1088 * KIB and "chunks_grown" in notes(advice)
    assert sizes(ssd_for(64 * GIB, block_size=64 * KIB))[1] == 0


def test_lvmcache_gets_no_credit_for_fetching_ahead(tmp_path):
    ratios = {size: staircase((GIB, 0.2 / (i + 1))) for i, size in enumerate(BLOCK_SIZES)}
    profile = random_reads(tmp_path / "p.json", ratios, GIB, block_sizes=BLOCK_SIZES)
    ssd = Tier("ssd", 100e-6, 0.1, more="kind = lvmcache")
    advice = advise(profile, [ssd, replace(HDD, bandwidth=GIB)], "--budget", 1)
    assert advice["tiers"][0]["block_size"] == 64 * KIB
    assert advice["mean_access_seconds"] == pytest.approx(100e-6 + 0.2 * (8e-3 + 4096 / GIB))


def test_owned_ram_keeps_its_pages(tmp_path):
    ratios = {size: staircase((GIB, 0.2 / (i + 1))) for i, size in enumerate(BLOCK_SIZES)}
    profile = random_reads(tmp_path / "p.json", ratios, GIB, block_sizes=BLOCK_SIZES)
    advice = advise(profile, [replace(RAM, block_size=0), HDD], "--own", "ram=2G", "--budget", 0)
    assert advice["speedup"] == 1


def test_the_policy_gap_is_allowed_for(profile):
    advice = advise(profile, [RAM, replace(SSD, more="policy_gap = 10%"), HDD],
                    "--sizes", "ram=1G,ssd=64G")
    assert advice["mean_access_seconds_with_policy_gap"] == pytest.approx(
        100e-9 + 0.5 * 100e-6 + (0.01 + 0.1 * 0.49) * 8e-3)


def test_set_up_commands_keep_names_as_words(profile):
    device = "/dev/disk/by-label/it's $(a) `b`"
    ssd = Tier("ssd", 100e-6, 0.1, more=f"kind = lvmcache\ndevice = {device}")
    advice = advise(profile, [ssd, replace(HDD, more="volume = vg0/data")], "--sizes", "ssd=8G:64K")
    assert [shlex.split(line) for line in advice["tiers"][0]["setup_commands"]] == [
        ["vgextend", "vg0", device],
        ["lvcreate", "--name", "data_cache", "--size", "8192m", "vg0", device],
        ["lvconvert", "--type", "cache", "--cachevol", "data_cache", "--chunksize", "64k",
         "--cachemode", "writethrough", "vg0/data"]]

    ssd = Tier("ssd", 100e-6, 0.1, more="kind = bcache\nwrite_policy = write-back")
    tier = advise(profile, [ssd, replace(HDD, more="device = /dev/md0")], "-b", 9)["tiers"][0]
    assert "make-bcache --writeback --cache /dev/SSD --bdev /dev/md0" in tier["setup_commands"]
    assert "erase BOTH" in tier["setup_caution"] and tier["block_size"] == 4 * KIB
    assert advise(profile, TIERS, "-b", 9)["tiers"][1]["setup_commands"] == []
