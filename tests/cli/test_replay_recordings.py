"""Recordings: the stored version 1, and files made here from its description in the manual."""
import json

import pytest

from support import traces
from support.product import tierwise
from support.recordings import ACCESS, END, RATE, RELEASE, ROUTE, SKIPPED, TICK, framed, varints
from support.traces import FIXTURES, counts, refusal, saved

STORED = FIXTURES / "version1.recording"
SETTINGS = {"block_sizes": [4096, 65536], "memory_bytes": 0, "seed": 5, "window": 0}
PERIOD = {"start_time": 0, "end_time": 0, "seconds": 1, "observed": {}}


def recording(requests, version=1, settings=SETTINGS):
    """Requests are (kind, pages), one after another on object 0."""
    body = b"".join(varints(kind << 1, 0, 0, pages) for kind, pages in requests)
    return framed(body, len(requests), settings, PERIOD, version)


def replayed(*args):
    return json.loads(tierwise("replay", *args, "-o", "-").stdout)


def test_version_1_still_opens():
    """File a: read 0-31, go on to 39. b: write 100-103. a: read 0-7. b: delete, and read 100-103.
    a: read 4-5 directly."""
    profile = replayed(STORED)
    assert [level["block_size"] for level in profile["levels"]] == [4096, 65536]
    assert {name: n for name, n in profile["references"].items() if n} == {
        "read_random": 3, "read_sequential": 49, "write_random": 1, "write_sequential": 3,
        "direct_read_random": 1, "direct_read_sequential": 1}
    assert {key[1:]: n for key, n in counts(profile).items() if key[0] == 4096} == {
        (False, "first"): 44, (True, "first"): 4, (False, 44): 8, (False, 8): 2}
    assert (profile["start_time"], profile["seconds"]) == (1_700_000_000, 60)
    assert profile["observed"]["lost_events"] == 2


def test_version_2_still_opens():
    """It is of the run that wrote the stored profile: 2,000 pages read twice."""
    profile = replayed(FIXTURES / "version2.recording")
    live = json.loads((FIXTURES.parent / "profiles/live-v2.json").read_text())
    assert sum(profile["references"].values()) == 4000
    assert profile["levels"] == live["levels"]


def test_version_2_with_traffic_still_opens():
    """The same, but the pages were dropped in between, so the disk delivered them twice."""
    profile = replayed(FIXTURES / "version2-traffic.recording")
    disk = profile["disk_traffic"]["references"]
    assert disk["read_random"] + disk["read_sequential"] == 4000
    assert sum(profile["page_cache_traffic"]["references"].values()) == 4000


def test_version_2_with_pools_still_opens():
    """It is of the run that wrote the stored profile: 1,500 and 500 pages on two disks, twice."""
    pools = replayed(FIXTURES / "version2-pools.recording")["pools"]
    live = json.loads((FIXTURES.parent / "profiles/live-v2-pools.json").read_text())["pools"]
    assert [sum(pool["references"].values()) for pool in pools] == [3000, 1000]
    for name in "levels", "in_ram", "disk_traffic", "miniatures":
        assert [pool[name] for pool in pools] == [pool[name] for pool in live]
    assert all(old["observed"].items() <= new["observed"].items() for old, new in zip(live, pools))
    assert [pool["site"]["mounts"] for pool in pools] == [[], []]


def test_version_2_with_zfs_still_opens():
    """It is of the run that wrote the stored profile."""
    live = json.loads((FIXTURES.parent / "profiles/live-v2-zfs.json").read_text())
    assert replayed(FIXTURES / "version2-zfs.recording")["arc_miniatures"] == live["arc_miniatures"]


def test_version_2_with_the_traits_of_files_still_opens():
    """The disks delivered 6,938,624 bytes: a compressed log, and the heads of eight files."""
    today = replayed(FIXTURES / "version2-zfs-traits.recording")["arc_miniatures"]["caches"][0]
    assert today["missed_records"] == 4 + 8
    assert today["disk_bytes"] == pytest.approx(6_938_624, rel=0.01)


def test_options_override_what_was_recorded_unless_it_is_only_a_sample(tmp_path):
    assert replayed(STORED, "--block-sizes", "8K")["levels"][0]["block_size"] == 8192
    path = saved(tmp_path, recording([(RATE, 3), (ACCESS, 4096), (SKIPPED, 100)]))
    profile = replayed(path, "--block-sizes", "64K")
    assert profile["levels"][0]["sampling_shift"] == 3
    assert sum(profile["references"].values()) == 4196
    for options in (["--block-sizes", "8K"], ["--seed", "6"]):
        assert "the run kept only a sample" in refusal(path, *options)


def test_seed_0_overrides_a_recorded_seed(tmp_path):
    path = saved(tmp_path, recording([(RATE, 3), (ACCESS, 4096)]))
    assert "the run kept only a sample" in refusal(path, "--seed", "0")
    assert replayed(path, "--seed", SETTINGS["seed"]) == replayed(path)


def test_ticks_and_other_streams_are_no_references(tmp_path):
    start, end = recording([], version=2).split(varints(END << 1, 0))
    requests = varints(TICK << 1, 0, 0, 1500, ACCESS << 1, 0, 0, 3,
                       ROUTE << 1, 1, 7, ACCESS << 1, 0, 0, 50, RELEASE << 1, 0, 0, 50,
                       ROUTE << 1, 0, 7, ACCESS << 1, 0, 0, 4)
    profile = replayed(saved(tmp_path, start + requests + varints(END << 1, 5) + end))
    assert sum(profile["references"].values()) == 7


def test_an_idle_run_gives_an_empty_profile(tmp_path):
    assert sum(replayed(saved(tmp_path, recording([])))["references"].values()) == 0


@pytest.mark.parametrize("content, cause", [
    (recording([], version=3), "has version 3, and this tierwise reads 1 to 2"),
    (recording([], settings={**SETTINGS, "block_sizes": [5]}), "settings are damaged"),
    (recording([(ACCESS, 2**50)]), "is damaged"),
    (recording([(ROUTE, 1)]), "is damaged"),
    (recording([]) * 2, "data follows the end"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_faulty_recording_is_refused(content, cause, tmp_path):
    assert cause in refusal(saved(tmp_path, content), "--skip-bad")


def test_a_recording_cut_anywhere_is_refused(tmp_path):
    plain = traces.zstd(STORED.read_bytes(), "-d")
    for size in range(19, len(plain), 11):
        assert "cut off" in refusal(saved(tmp_path, plain[:size])), size


def test_a_recording_is_replayed_by_itself():
    assert "tierwise merge" in refusal(STORED, STORED, status=2)
