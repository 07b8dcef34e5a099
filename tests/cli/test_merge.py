"""`tierwise merge`: sums worked out by hand, and everything that it must refuse."""
import itertools
import json

import pytest

from support import profiles
from support.product import GIB, curve, replay_pages, tierwise
from support.profiles import DAY, MONDAY


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """Loops over 1, 2 and 4 MiB, each read four times, on three days."""
    folder = tmp_path_factory.mktemp("days")
    return [profiles.live(folder / f"day{day}.json", list(range(256 << day)) * 4, day=day,
                          memory=GIB << day, lost_events=day + 1) for day in range(3)]


def test_periods_add_up_the_same_in_any_order(days, tmp_path):
    texts = {tierwise("merge", *order, "-o", "-").stdout for order in itertools.permutations(days)}
    assert len(texts) == 1
    total = tmp_path / "total.json"
    total.write_text(texts.pop())

    rows = curve(total, "--block-size", "4K", "--at", "512K,1M,2M,4M")
    assert {row["references"] for row in rows} == {4 * 1792}
    assert [row["misses"] for row in rows] == [
        4 * 1792, 256 + 4 * 1536, 768 + 4 * 1024, 1792]
    content = json.loads(total.read_text())
    assert (content["start_time"], content["end_time"]) == (MONDAY, MONDAY + 3 * DAY)
    assert (content["seconds"], content["host"], content["targets"]) == (3 * DAY, "files1", "/srv")
    assert content["observed"]["lost_events"] == 6
    assert content["observed"]["memory_bytes"] == 4 * GIB


def test_a_gap_between_periods_is_not_counted_as_observed(days):
    assert json.loads(tierwise("merge", days[0], days[2], "-o", "-").stdout)["seconds"] == 2 * DAY


def test_the_stated_bound_covers_the_reuse_that_merging_cannot_see(tmp_path):
    pages = list(range(1000)) * 2
    parts = [profiles.live(tmp_path / f"{day}.json", pages, day=day) for day in range(2)]
    whole = replay_pages(tmp_path / "whole.json", pages * 2)
    said = tierwise("merge", *parts, "-o", tmp_path / "sum.json").stderr
    merged, true = (curve(profile, "--at", "1G")[0]["miss_ratio"]
                    for profile in (tmp_path / "sum.json", whole))
    assert (merged, true) == (0.5, 0.25)
    assert "reuse across periods" in said and "too high by up to 0.2500" in said


def test_a_sampled_period_leaves_the_sum_with_error_bounds(days, tmp_path):
    sampled = profiles.live(tmp_path / "sampled.json", profiles.skewed_pages(1), "--memory", "1M",
                            day=5)
    tierwise("merge", days[0], sampled, "-o", tmp_path / "sum.json")
    [row] = curve(tmp_path / "sum.json", "--block-size", "4K", "--at", "64M")
    assert row["references"] == 301_024
    assert not row["exact"] and row["miss_ratio_low"] < row["miss_ratio_high"]


def test_replays_of_different_traces_add_up(tmp_path):
    parts = [replay_pages(tmp_path / f"{name}.json", list(range(count)))
             for name, count in (("monday", 10), ("tuesday", 20))]
    total = json.loads(tierwise("merge", *parts, "-o", "-").stdout)
    assert sum(total["references"].values()) == 30
    assert "monday.u64" in total["targets"] and "tuesday.u64" in total["targets"]
    assert "same profile" in tierwise("merge", *parts, parts[0], "-o", "-", status=1).stderr

    tierwise("merge", *parts, "-o", tmp_path / "sum.json")
    again = ("merge", tmp_path / "sum.json", parts[1], "-o", "-")
    assert 'holds the trace "tuesday.u64"' in tierwise(*again, status=1).stderr
    assert sum(json.loads(tierwise(*again, "--ignore-names").stdout)["references"].values()) == 50


@pytest.mark.parametrize("change, message", [
    ({"host": "files2"}, 'from the host "files1"'),
    ({"targets": "/home"}, "different targets"),
    ({"source": "replay"}, "one replayed"),
    ({"observed": {"block_layer": True}}, "block device"),
    ({"start_time": MONDAY + DAY - 3600}, "overlap by 1 h"),
    ({"start_time": MONDAY + 60, "end_time": MONDAY + 120}, "overlap by 1 min"),
    ({"version": 99}, "version 99"),
])
def test_a_refusal_names_the_cause_and_keeps_the_output(days, tmp_path, change, message):
    other, output = profiles.edit(days[1], tmp_path / "other.json", **change), tmp_path / "out"
    output.write_text("as it was")
    said = tierwise("merge", days[0], other, "-o", output, status=1).stderr
    assert message in said and "other.json" in said and said.count("\n") == 1
    assert output.read_text() == "as it was"


def test_other_block_sizes_are_refused(days, tmp_path):
    other = profiles.live(tmp_path / "other.json", [1], "--block-sizes", "4K,64K", day=4)
    said = tierwise("merge", days[0], other, "--ignore-names", "-o", "-", status=1).stderr
    assert "different block sizes" in said


def test_a_copy_and_a_part_of_a_sum_are_refused(days, tmp_path):
    copy, total = profiles.edit(days[0], tmp_path / "copy.json"), tmp_path / "total.json"
    assert "same profile" in tierwise("merge", *days, copy, "-o", total, status=1).stderr
    tierwise("merge", *days, "-o", total)
    assert "overlap" in tierwise("merge", total, days[1], "-o", total, status=1).stderr


def test_a_renamed_host_takes_its_latest_name(days, tmp_path):
    renamed = profiles.edit(days[1], tmp_path / "renamed.json", host="nas", targets="/data")
    total = json.loads(tierwise("merge", renamed, days[0], "--ignore-names", "-o", "-").stdout)
    assert (total["host"], total["targets"]) == ("nas", "/data")


def test_a_running_total_can_be_its_own_output(days, tmp_path):
    total = profiles.edit(days[0], tmp_path / "total.json")
    for day in days[1:]:
        tierwise("merge", total, day, "-o", total)
    assert total.read_text() == tierwise("merge", *days, "-o", "-").stdout


def test_wrong_calls(days):
    assert "-o PROFILE" in tierwise("merge", *days, status=2).stderr
    assert "name the profiles" in tierwise("merge", "-o", "-", status=2).stderr
