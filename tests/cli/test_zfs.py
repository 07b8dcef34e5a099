"""Advice for ZFS, beside the truth of support/toy_zfs.py."""
import json

import pytest
from pytest import approx

from support import toy_zfs
from support.product import GIB, MIB, ROOT, tierwise, tierwise_json
from support.toy_zfs import RECORD, Store, arc_room, edit

ARC = 256 * MIB
TANK = Store("tank", 4 * GIB, 60_000, compression=2)
TIERS = """[tier ram]\nprice = 40/GiB\nlatency = 100ns
[tier ssd]\nprice = {ssd}/GiB\nlatency = 100us\n[tier hdd]\nlatency = 8ms\nbandwidth = 200M/s\n"""
SET_LIMIT = "echo {} > /sys/module/zfs/parameters/zfs_arc_max"


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return toy_zfs.watch(tmp_path_factory.mktemp("zfs") / "p.json", [TANK], ARC)


def question(profile, *options, ssd=1):
    config = profile.with_name("tiers.conf")
    config.write_text(TIERS.format(ssd=ssd))
    return "advise", profile, *options, "--config", config


def advise(profile, *options, **prices):
    return tierwise_json(*question(profile, *options, **prices))


def report(profile, *options):
    return " ".join(tierwise(*question(profile, *options)).stdout.split())


def warnings(advice):
    return {note["code"]: note["text"] for note in advice["notes"] if note["warning"]}


def observing(profile, folder, **members):
    return edit(profile, folder / "edited.json", lambda it: it["observed"].update(members))


@pytest.mark.parametrize("limit", [ARC // 2, ARC, 640 * MIB, GIB, 4 * GIB])
def test_the_arc_holds_compressed_records(profile, limit):
    advice = advise(profile, "--sizes", f"ram={limit}")
    assert advice["backing_read_bytes"] == approx(
        TANK.misses(arc_room(limit)) * RECORD / 2, rel=0.02)
    assert (advice["tiers"][0]["kind"], advice["tiers"][0]["basis"]) == ("arc", "miniatures")
    assert (SET_LIMIT.format(limit) in advice["tiers"][0]["setup_commands"]) == (limit != ARC)
    assert advice["self_check"]["agrees"] and not warnings(advice)


def test_a_hit_ratio_is_a_share_of_the_reads_however_well_they_compress(profile):
    advice = advise(profile, "--target-hit-ratio", "50%", ssd=1000)
    assert advice["hit_ratio"] == approx(0.5, abs=0.03)
    assert TANK.misses(arc_room(advice["tiers"][0]["size_bytes"])) == approx(
        TANK.reads / 2, rel=0.06)


def test_an_l2arc_has_its_headers_its_feed_and_its_command(profile):
    advice = advise(profile, "--sizes", "ssd=4G")
    ssd, arc = advice["tiers"][1], advice["arc"]
    assert advice["backing_read_bytes"] == approx(TANK.misses(4 * GIB) * RECORD / 2, rel=0.05)
    assert (ssd["kind"], ssd["setup_commands"]) == ("l2arc", ["zpool add tank cache /dev/SSD"])
    assert arc["l2arc_header_bytes"] == approx(96 * 4 * GIB / (RECORD / 2), rel=0.01)
    assert arc["limit_bytes"] == ARC and not advice["tiers"][0]["setup_commands"]
    said = report(profile, "--sizes", "ssd=4G")
    assert "fed at most 160 MiB/s, so it takes 25.6 s or more" in said


@pytest.mark.parametrize("arc, l2arc", [("512M", "1G"), ("1G", "1G"), ("1G", "1536M")])
def test_a_larger_arc_above_an_l2arc_misses_as_the_whole_policies_do(profile, arc, l2arc):
    whole = tierwise_json("simulate", profile.with_suffix(".recording"), "--arc", arc, "--l2arc",
                          l2arc)
    assert advise(profile, "--sizes", f"ram={arc},ssd={l2arc}")["backing_read_bytes"] == approx(
        whole["backing_read_bytes"], abs=0.06 * TANK.reads * RECORD / 2)


def test_ram_that_is_bought_gets_its_limit_however_little_it_gains(profile):
    advice = advise(profile, "--sizes", "ram=280M,ssd=4G")
    assert advice["tiers"][0]["setup_commands"][0] == SET_LIMIT.format(advice["arc"]["limit_bytes"])
    assert advice["arc"]["limit_bytes"] == approx(280 * MIB, abs=MIB)


def test_a_slow_feed_lengthens_the_warm_up(profile, tmp_path):
    """Nine tenths of the gain take nine tenths of the 2 GiB, or a little less."""
    slow = observing(profile, tmp_path, l2arc_feed_bytes=4096)
    advice = advise(slow, "--sizes", "ssd=4G", "--horizon", "1y")
    assert advice["forecast"]["warm_up_seconds"] == approx(0.9 * 2 * GIB / (5 * 4096), rel=0.2)


def test_over_years_a_cache_misses_what_it_does_not_hold(profile):
    for sizes, held in ("ram=1G", arc_room(GIB)), ("ram=3G", 2 * GIB), ("ssd=3G", 2 * GIB):
        advice = advise(profile, "--sizes", sizes, "--horizon", "1000x")
        share = advice["backing_read_bytes"] / (1000 * TANK.reads * RECORD / 2)
        assert share == approx(1 - held / (2 * GIB), abs=0.04)
        assert "stored_exceeded" not in warnings(advice)


def test_no_plan_has_headers_that_take_over_a_third_of_the_arc(profile):
    assert advise(profile, "--sizes", "ram=256M,ssd=100G")["metadata_fits"]
    assert not advise(profile, "--sizes", "ram=256M,ssd=120G")["metadata_fits"]


def test_ram_that_the_limit_leaves_unused_is_taken_before_any_is_bought(profile, tmp_path):
    roomy = observing(profile, tmp_path, memory_bytes=5 * GIB, program_bytes=GIB,
                      arc_spared_bytes=GIB)
    advice = advise(roomy, "--add", "--budget", 100)
    assert advice["cost"] == 0 and advice["arc"]["today_limit_bytes"] == ARC
    assert advice["arc"]["limit_bytes"] == advice["arc"]["free_limit_bytes"] == 3 * GIB
    assert advice["speedup"] == approx(TANK.misses(arc_room(ARC)) / TANK.misses(3 * GIB), rel=0.03)
    assert "Raise zfs_arc_max from 256 MiB to 3 GiB. That costs nothing." in report(roomy, "--add")
    assert "With nothing bought, a zfs_arc_max of 3 GiB" in report(roomy, "--budget", 20)
    assert advise(roomy, "--add", "--sizes", "ssd=0")["speedup"] == 1


def test_a_limit_under_the_least_lowers_that_first(profile, tmp_path):
    pinned = observing(profile, tmp_path, arc_min_bytes=200 * MIB)
    commands = advise(pinned, "--sizes", "ram=128M")["tiers"][0]["setup_commands"]
    assert commands[0] == f"echo {64 * MIB} > /sys/module/zfs/parameters/zfs_arc_min"
    assert f"zfs_arc_min={64 * MIB} zfs_arc_max={128 * MIB}" in commands[-1]


def test_only_a_question_about_less_ram_lowers_the_limit(profile, tmp_path):
    """Not a plan for a new server, and not more RAM beneath a limit that was never reached."""
    pinned = observing(profile, tmp_path, arc_min_bytes=100 * MIB)
    anew = advise(pinned, "--target-hit-ratio", "70%", ssd=0.01)
    assert anew["tiers"][0]["size_bytes"] < 100 * MIB and not anew["tiers"][0]["setup_commands"]
    assert "under today's zfs_arc_min of 100 MiB" in warnings(anew)["small_arc"]
    assert advise(pinned, "--shrink", "1000%")["tiers"][0]["setup_commands"][0] == SET_LIMIT.format(
        101 * MIB)
    short = observing(profile, tmp_path, arc_max_bytes=8 * GIB)
    more = advise(short, "--add", "--budget", 30, ssd=1000)
    assert more["tiers"][0]["cost"] > 20 and not more["tiers"][0]["setup_commands"]


def test_a_plan_that_keeps_the_limit_has_the_figures_of_that_limit(profile, tmp_path):
    """Beside an L2ARC that holds everything, a larger ARC gains next to nothing."""
    roomy = observing(profile, tmp_path, memory_bytes=ARC + 64 * MIB)
    modules = tmp_path / "modules.conf"
    modules.write_text(TIERS.format(ssd=1).replace("100ns", "100ns\nstep = 8G"))
    advice = tierwise_json("advise", roomy, "--config", modules, "--add", "--budget", 3)
    assert advice["arc"]["limit_bytes"] == ARC and advice["tiers"][1]["size_bytes"] > 2 * GIB
    assert advice["tiers"][0]["hit_ratio"] == approx(
        1 - TANK.misses(arc_room(ARC)) / TANK.reads, abs=0.01)


def test_no_ram_is_bought_for_misses_that_the_disks_never_saw(profile, tmp_path):
    """As with sparse files."""
    idle = toy_zfs.watch(tmp_path / "idle.json", [Store("tank", 4 * GIB, 1, 64)], ARC)
    traffic = json.loads(idle.read_text())["disk_traffic"]
    sparse = edit(profile, tmp_path / "p.json", lambda it: it.update(disk_traffic=traffic))
    fast = tmp_path / "fast.conf"
    fast.write_text(TIERS.format(ssd=1).replace("8ms", "200us"))
    advice = tierwise_json("advise", sparse, "--config", fast, "--add", "--budget", 100)
    assert advice["cost"] == 0 and advice["arc"]["limit_bytes"] == ARC


def test_a_budget_beyond_what_holds_all_the_active_data_is_not_spent(tmp_path):
    archive = {"stored_bytes": 300 * GIB, "logical_bytes": 300 * GIB}
    path = toy_zfs.watch(tmp_path / "p.json", [Store("tank", 2 * GIB, 20_000, observed=archive)],
                         ARC, seconds=86_400)
    for budget in 100, 130, 160:
        assert advise(path, "--add", "--budget", budget, ssd=1000)["tiers"][0][
            "size_bytes"] == approx(2 * GIB, rel=0.12)


def test_a_fleet_is_told_of_the_limits_that_its_plan_needs(profile):
    other = ROOT / "tests/fixtures/profiles/live-v2.json"
    fleet = advise(profile, other, "--add", "--budget", 30, ssd=1000)
    limits = {server["profile"]: server["arc_limit_bytes"] for server in fleet["servers"]}
    [ram] = [server["tiers"][0]["size_bytes"] for server in fleet["servers"]
             if server["profile"] == str(profile)]
    assert limits == {str(profile): approx(ram, abs=MIB), str(other): None} and ram > 3 * ARC
    assert "needs a new zfs_arc_max on 1 of the servers" in report(profile, other, "--add")


@pytest.mark.parametrize("members, code, words", [
    ({"arc_data_misses": 100_000}, "self_check", "missed more"),
    ({"arc_data_misses": 10_000}, "self_check", "missed less"),
    ({"arc_metadata_misses": 10**6}, "metadata", "95% of the ARC's misses are metadata"),
    ({"zvol_read_bytes": GIB}, "blind_spot", "1 GiB was read from zvols"),
    ({"blind_spots": ["old_arc"]}, "old_arc", "l2arc_noprefetch=0")])
def test_what_is_not_seen_is_a_warning(profile, tmp_path, members, code, words):
    assert words in warnings(advise(observing(profile, tmp_path, **members)))[code]


def test_a_scrub_is_not_taken_for_misses(profile, tmp_path):
    def scrub(document):
        traffic, pages = document["disk_traffic"], 40 * GIB // 4096
        traffic["references"]["read_sequential"] += pages
        for level in traffic["levels"]:
            level["classes"]["read_sequential"]["first_touches"] += pages

    advice = advise(edit(profile, tmp_path / "p.json", scrub), "--sizes", "ram=4G")
    assert advice["backing_read_bytes"] > 40 * GIB
    assert "a scrub?" in warnings(advice)["blind_spot"]


def test_without_its_miniatures_zfs_gets_a_warning_and_no_limit(profile, tmp_path):
    def pause(document):
        document["arc_miniatures"]["caches"][0]["paused_seconds"] = 500

    for path, options in [(edit(profile, tmp_path / "paused.json", pause), ()),
                          (edit(profile, tmp_path / "none.json",
                                lambda it: it.pop("arc_miniatures")), ()),
                          (profile, ("--ideal-lru",))]:
        advice = advise(path, "--sizes", "ram=1G,ssd=2G", *options)
        assert "arc_unsized" in warnings(advice) and not advice["arc"]["sized"]
        assert advice["self_check"] is None and not advice["tiers"][0]["setup_commands"]
        assert advice["tiers"][1]["kind"] == "l2arc"


def test_an_l2arc_where_no_zfs_was_watched_gets_a_warning(tmp_path):
    config = tmp_path / "l2arc.conf"
    config.write_text(TIERS.format(ssd=1).replace("100us", "100us\nkind = l2arc"))
    advice = tierwise_json("advise", ROOT / "tests/fixtures/profiles/replayed-v1.json", "--config",
                           config, "--sizes", "ram=1G,ssd=128G")
    assert "simulate --arc" in warnings(advice)["arc_unsized"]
    assert advice["tiers"][1]["metadata_ram_bytes"] == 96 * MIB


def test_an_arc_that_is_not_watched_is_neither_programs_nor_cache(tmp_path):
    def with_arc(document):
        document["observed"].update(program_bytes=GIB, arc_bytes=2 * GIB)

    path = edit(ROOT / "tests/fixtures/profiles/live-v2.json", tmp_path / "p.json", with_arc)
    assert advise(path, "--own", "ram=8G")["tiers"][0]["reserved_bytes"] == 3 * GIB


def test_periods_add_up(profile, tmp_path):
    later = toy_zfs.watch(tmp_path / "later.json", [Store("tank", 4 * GIB, 6_000, 2)], ARC)
    tierwise("merge", profile, later, "-o", tmp_path / "sum.json")
    *parts, both = (advise(path, "--sizes", "ram=1G")
                    for path in (profile, later, tmp_path / "sum.json"))
    assert both["backing_read_bytes"] == approx(
        sum(part["backing_read_bytes"] for part in parts), rel=0.01)
    assert both["arc"]["predicted_misses"] == sum(part["arc"]["predicted_misses"] for part in parts)


@pytest.mark.parametrize("change, message", [
    (lambda caches: caches.reverse(), "no larger than the one before"),
    (lambda caches: caches[3].update(disk_bytes=-1), "cache 4"),
    (lambda caches: caches.extend(caches), "at most 40")])
def test_damaged_miniatures_are_refused(profile, tmp_path, change, message):
    path = edit(profile, tmp_path / "p.json", lambda it: change(it["arc_miniatures"]["caches"]))
    assert message in tierwise("advise", path, status=1).stderr


def test_two_zpools_share_the_arc_and_each_has_its_own_l2arc(tmp_path):
    stores = [Store("tank", 2 * GIB, 30_000), Store("vault", 2 * GIB, 30_000)]
    path = toy_zfs.watch(tmp_path / "p.json", stores, ARC)
    advice = advise(path, "--sizes", "ram=1G")
    assert [pool["backing_read_bytes"] for pool in advice["pools"]] == approx(
        [store.misses(arc_room(GIB) / 2) * RECORD for store in stores], rel=0.03)
    assert advice["tiers"][0]["setup_commands"].count(SET_LIMIT.format(GIB)) == 1
    advice = advise(path, "--add", "--budget", 10)
    assert sorted(command.split()[2] for command in advice["tiers"][1]["setup_commands"]) == [
        "tank", "vault"]
    assert advice["self_check"]["agrees"]


@pytest.fixture(scope="module", params=["zfs", "ext4"])
def shared(request, tmp_path_factory):
    """A host on which one of the two is read far more often, and has 128 MiB of its 512."""
    reads = (36_000, 4_000) if request.param == "zfs" else (4_000, 36_000)
    stores = [Store("tank", 512 * MIB, reads[0]), Store("", 512 * MIB, reads[1])]
    arc, page_cache = (128 * MIB, 512 * MIB)[::1 if request.param == "zfs" else -1]
    path = tmp_path_factory.mktemp("both") / "p.json"
    return stores, toy_zfs.watch(path, stores, arc, page_cache)


def test_the_ram_goes_to_the_cache_that_needs_it(shared):
    (tank, ext4), path = shared
    machine = json.loads(path.read_text())["observed"]

    def misses(arc, whole):
        return tank.misses(arc_room(arc)) + ext4.misses(whole - arc)

    assert advise(path, "--sizes", "ssd=0")["backing_read_bytes"] == approx(
        misses(machine["arc_max_bytes"], 640 * MIB) * RECORD, rel=0.03)
    advice = advise(path, "--add", "--budget", 0)
    limit = advice["arc"]["limit_bytes"]
    best = min(misses(arc, 640 * MIB) for arc in range(64 * MIB, 640 * MIB, 64 * MIB))
    assert misses(limit, 640 * MIB) <= 1.08 * best and advice["speedup"] > 2
    assert advice["backing_read_bytes"] == approx(misses(limit, 640 * MIB) * RECORD, rel=0.08)
    assert SET_LIMIT.format(limit) in advice["tiers"][0]["setup_commands"]
    assert "of page cache" in report(path, "--add", "--budget", 0)


def test_each_side_gets_its_own_kind_of_ssd_and_the_ram_follows(shared):
    """The side that has no SSD gets room for all that it reads."""
    (tank, ext4), path = shared
    limit = advise(path, "--sizes", "ram=640M,ssd@/tank=1G")["arc"]["limit_bytes"]
    assert ext4.misses(640 * MIB - limit) == approx(ext4.misses(GIB), rel=0.02)
    advice = advise(path, "--sizes", "ram=640M,ssd@/srv=1G")
    assert tank.misses(arc_room(advice["arc"]["limit_bytes"])) == approx(tank.misses(GIB), rel=0.02)
    assert [pool["tiers"][1]["kind"] for pool in advice["pools"]] == ["l2arc", "lru"]


def test_the_page_has_the_arc(profile, tmp_path):
    tierwise("report", *question(profile, "--add", "--budget", 30, ssd=1000)[1:], "-o",
             tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "Raise zfs_arc_max from 256 MiB to 1 GiB" in page and "in arcstats" in page


def test_the_arc_keeps_its_room_unless_the_page_cache_gains_much_by_it(tmp_path):
    """The zpool is read rarely, and the ext4's data is far larger than the RAM."""
    stores = [Store("tank", 8 * GIB, 2_000), Store("", 16 * GIB, 20_000)]
    path = toy_zfs.watch(tmp_path / "p.json", stores, 512 * MIB, 256 * MIB, arc_min_bytes=100 * MIB)
    for options in ("--add", "--budget", 0), ("--add", "--target-latency", "1s"):
        advice = advise(path, *options)
        assert advice["arc"]["limit_bytes"] == 512 * MIB and not warnings(advice).get("small_arc")
        assert advice["speedup"] == approx(1, abs=0.005)
    assert advise(path, "--shrink", "1000%")["arc"]["limit_bytes"] > 100 * MIB


def test_headers_that_crowd_today_s_arc_are_a_warning(profile, tmp_path):
    roomy = observing(profile, tmp_path, memory_bytes=2 * GIB)
    assert "l2arc_headers" in warnings(advise(roomy, "--add", "--sizes", "ssd=150G"))
