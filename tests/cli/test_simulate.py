"""`tierwise simulate`. tests/unit/test_simulate.c checks the algorithms on random traces."""
import csv
import random
import struct

import pytest
from pytest import approx

from support.product import KIB, MIB, tierwise, tierwise_json


def ids(path, pages):
    path.write_text("".join(f"{page}\n" for page in pages))
    return [path, "--format", "ids"]


def hits(result):
    return [level["hits"] for level in [*result["levels"], result["backing"]]]


@pytest.fixture
def loop(tmp_path):
    """Three passes over 4 MiB."""
    return ids(tmp_path / "loop.txt", list(range(1024)) * 3)


def test_hits_and_traffic_of_a_loop(loop):
    result = tierwise_json("simulate", *loop, "--tier", "4K:128K", "--tier", "64K:4M")
    assert hits(result) == [0, 3072 - 64, 64]
    assert [level["staged_bytes"] for level in result["levels"]] == [12 * MIB, 4 * MIB]
    assert [level["released_bytes"] for level in result["levels"]] == [12 * MIB - 128 * KIB, 0]
    assert result["levels"][1]["hit_ratio"] == approx(3008 / 3072)
    assert result["condition_holds"] and result["prediction_error"] == 0
    assert tierwise_json("simulate", *loop, "--tier", "4K:128K", "64K:4M") == result
    text = tierwise("simulate", *loop, "--tier", "4K:128K", "--tier", "64K:4M").stdout
    assert "3,072 references" in text and "0.979167" in text and "condition holds" in text


def test_the_textbook_string(tmp_path):
    """In three frames, LRU has 12 faults on it and OPT has 9."""
    trace = ids(tmp_path / "book.txt", "70120304230321201701")
    result = tierwise_json("simulate", *trace, "--tier", "4K:12K", "--policy", "all")
    assert hits(result) == [8, 12]
    assert result["policies"]["opt"]["hits"] == result["policies"]["bound"]["hits"] == [11, 9]
    assert "-25.0%" in tierwise("simulate", *trace, "--tier", "4K:12K", "--policy", "opt").stdout


def test_lfu_keeps_a_hot_page_through_a_scan(tmp_path):
    trace = ids(tmp_path / "scan.txt", [0, 0, *range(1, 9), 0])
    result = tierwise_json("simulate", *trace, "--tier", "4K:8K", "--policy", "lfu")
    assert hits(result) == [1, 10]
    assert result["policies"] == {"lfu": {"hits": [2, 9], "hit_ratios": approx([2 / 11, 9 / 11])}}


def test_falling_block_counts_are_flagged_and_their_error_measured(tmp_path):
    rng = random.Random(5)
    trace = ids(tmp_path / "mix.txt", [
        rng.randrange(200) * 256 if rng.random() < 0.6 else 100_000 + rng.randrange(2048)
        for _ in range(20_000)])
    options = [*trace, "--tier", "4K:2M", "--tier", "1M:16M"]
    result = tierwise_json("simulate", *options)
    rows = [*result["levels"], result["backing"]]
    assert not result["condition_holds"] and rows[1]["forced_blocks"] > 0
    assert rows[0]["hit_ratio"] == rows[0]["predicted_hit_ratio"]
    for error, ratio in ("prediction_error", "hit_ratio"), \
                        ("independent_error", "independent_hit_ratio"):
        assert result[error] == approx(
            max(abs(row[ratio] - row["predicted_hit_ratio"]) for row in rows))
        assert result[error] > 0.01
    assert "tier 2 has fewer blocks (16)" in tierwise("simulate", *options).stdout


def test_a_capacity_inside_a_bin_is_flagged(tmp_path):
    trace = ids(tmp_path / "loop.txt", list(range(1000)) * 2)
    result = tierwise_json("simulate", *trace, "--tier", "4K:4000K")
    assert hits(result) == [1000, 1000] and result["interpolated"]


def test_limit(loop):
    result = tierwise_json("simulate", *loop, "--tier", "4K:4M", "--limit", "1500")
    assert hits(result) == [1500 - 1024, 1024] and result["cut_short"]


def test_the_size_limit_of_joint_stack_processing_names_a_way_out(tmp_path):
    trace = tmp_path / "scan.u64"
    trace.write_bytes(struct.pack("<400000Q", *range(400_000)))
    options = ["simulate", trace, "--format", "u64", "--tier", "4K:1M", "--tier", "64K:1G"]
    assert "--limit 370727" in tierwise(*options, "--policy", "lfu", status=1).stderr
    assert tierwise_json(*options, "--policy", "bound")["policies"]["bound"]["hits"][2] == 25_000


@pytest.mark.parametrize("name", ["cloudPhysicsIO.csv", "lirs-sprite.trace.gz", "arc-P3.lis.zst",
                                  "tencent-sample.csv.gz"])
def test_public_traces_give_the_independent_miss_counts(shared_traces, name):
    shape = [(4 * KIB, 4 * MIB), (16 * KIB, 16 * MIB), (64 * KIB, 256 * MIB)]
    with open(shared_traces / "expected.csv") as file:
        expected = {(int(row["block_size"]), int(row["capacity_bytes"])): int(row["misses"])
                    for row in csv.DictReader(file) if row["trace"] == name}
    result = tierwise_json("simulate", shared_traces / name,
                           *(f"--tier={block}:{capacity}" for block, capacity in shape))
    assert [level["misses"] for level in result["levels"]] == [expected[at] for at in shape]
    assert result["prediction_error"] == 0


@pytest.mark.parametrize("options, cause", [
    ([], "at least one tier"),
    (["--tier", "4K"], "BLOCK:CAPACITY"),
    (["--tier", "4K:lots"], "not a size"),
    (["--tier", "3K:1M"], "power of two"),
    (["--tier", "1M:4K"], "holds no block"),
    (["--tier", "64K:1M", "--tier", "4K:1G"], "fastest first"),
    (["--tier", "4K:1M"] * 9, "at most 8 tiers"),
    (["--tier", "4K:1M", "--policy", "fifo"], "choose opt"),
    (["--tier", "4K:1M", "--limit", "0"], "1 or more"),
])
def test_wrong_calls(loop, options, cause):
    assert cause in tierwise("simulate", *loop, *options, status=2).stderr


@pytest.fixture
def slow_loop(tmp_path):
    """Three passes over 512 MiB, at 1 MiB a second."""
    path = tmp_path / "loop.csv"
    path.write_text("time,op,offset,size\n" + "".join(
        f"{second},read,{second % 512 * MIB},{MIB}\n" for second in range(3 * 512)))
    return [path, "--offset-unit", "bytes", "--size-unit", "bytes", "--time-unit", "s"]


def test_zfs_holds_a_loop_after_compression_or_in_its_l2arc(slow_loop):
    def disks_read(*options):
        return tierwise_json("simulate", *slow_loop, *options)["backing_read_bytes"]

    assert disks_read("--arc", "64M") == 3 * 512 * MIB
    assert disks_read("--arc", "300M", "--compression", "2") == 256 * MIB
    result = tierwise_json("simulate", *slow_loop, "--arc", "64M", "--l2arc", "1G",
                           "--record-size", "1M")
    assert (result["arc_misses"], result["backing_read_bytes"]) == (3 * 512, 512 * MIB)
    assert result["l2arc"] | {"header_bytes": 0} == {
        "size_bytes": 1024 * MIB, "read_bytes": 1024 * MIB, "written_bytes": 512 * MIB,
        "header_bytes": 0, "warm_up_seconds": None}
    text = tierwise("simulate", *slow_loop, "--arc", "64M", "--l2arc", "1G").stdout
    assert "served 1 GiB" in text and "0.333 bytes" in text


@pytest.mark.parametrize("options, status, message", [
    ("--l2arc 1G", 2, "add --arc"), ("--arc 1G --tier 4K:1M", 2, "one or the other"),
    ("--arc 1G --record-size 96K", 2, "power of two"), ("--arc 1G --compression 0.5", 2, "half"),
    ("--arc 4K", 2, "between 1M"), ("--arc 1G --l2arc 2G", 1, "no times")])
def test_zfs_options_that_make_no_sense(loop, options, status, message):
    assert message in tierwise("simulate", *loop, *options.split(), status=status).stderr
