"""`tierwise curve`, against a naive LRU stack and against counts worked out by hand."""
import json
import math
import random
import re

import pytest

from support import lru
from support.product import KIB, MIB, curve, replay_pages, tierwise

BLOCK_SIZES = [4 * KIB, 16 * KIB, 64 * KIB, 256 * KIB, MIB]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A profile of 6,000 reads and writes, and its (page, is_write) references."""
    folder, chance = tmp_path_factory.mktemp("mixed"), random.Random(1)
    references = [(int(chance.paretovariate(0.3)) % 3000 * 23, chance.random() < 0.3)
                  for _ in range(6000)]
    (folder / "mixed.csv").write_text("".join(
        f"{128166372000000000 + i},web,0,{'Write' if write else 'Read'},{page * 4096},4096,1\n"
        for i, (page, write) in enumerate(references)))
    tierwise("replay", folder / "mixed.csv", "--format", "msr", "--exact", "-o", folder / "p.json")
    return folder / "p.json", references


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    """64 MiB read three times."""
    return replay_pages(tmp_path_factory.mktemp("loop") / "p.json", list(range(16384)) * 3)


def true_distances(references, block_size, option=None):
    found = lru.distances([page * 4096 // block_size for page, _ in references])
    return [distance for distance, (_, write) in zip(found, references)
            if option is None or write == (option == "--writes")]


def test_columns_are_numbers_and_counts_are_whole(mixed):
    header, *rows = tierwise("curve", mixed[0]).stdout.splitlines()
    assert header == ("block_size,capacity_bytes,references,misses,miss_ratio,"
                      "miss_ratio_low,miss_ratio_high,first_touches,exact")
    assert rows and all(re.fullmatch(r"(\d+,){4}([\d.e-]+,){3}\d+,1", row) for row in rows)


@pytest.mark.parametrize("option", [None, "--reads", "--writes"])
def test_every_row_equals_a_naive_stack(mixed, option):
    profile, references = mixed
    rows = curve(profile, *filter(None, [option]))
    assert sorted({row["block_size"] for row in rows}) == BLOCK_SIZES
    for size in BLOCK_SIZES:
        found = true_distances(references, size, option)
        level = [row for row in rows if row["block_size"] == size]
        for row in level:
            expected = lru.misses(found, row["capacity_bytes"] // size)
            assert (row["references"], row["misses"]) == (len(found), expected)
            assert row["miss_ratio"] == pytest.approx(expected / len(found), abs=1e-11)
            assert row["miss_ratio_low"] == row["miss_ratio"] == row["miss_ratio_high"]
        assert level[-1]["misses"] == level[-1]["first_touches"] == found.count(math.inf)


@pytest.mark.parametrize("option", [None, "--reads", "--writes"])
def test_histogram_equals_a_naive_stack(mixed, option):
    profile, references = mixed
    found = true_distances(references, 16 * KIB, option)
    rows = curve(profile, "--histogram", "--block-size", "16k", *filter(None, [option]))
    assert sum(row["references"] for row in rows) == len(found)
    for row in rows:
        low, high = row["min_distance_blocks"], row["max_distance_blocks"]
        assert row["references"] == sum(low <= distance <= high for distance in found)


def test_any_capacity_is_exact_or_says_that_it_is_not(mixed):
    profile, references = mixed
    chance = random.Random(2)
    capacities = [0, 1] + [int(2 ** chance.uniform(10, 30)) for _ in range(200)]
    for size in BLOCK_SIZES:
        arguments = ("--block-size", size, "--at", ",".join(map(str, capacities)))
        found, rows = true_distances(references, size), curve(profile, *arguments)
        assert [row["capacity_bytes"] for row in rows] == capacities
        for row in rows:
            true = lru.misses(found, row["capacity_bytes"] // size)
            assert row["miss_ratio_low"] - 1e-11 <= true / len(found) <= row["miss_ratio"] + 1e-11
            assert row["misses"] == true or not row["exact"]
        warnings = tierwise("curve", profile, *arguments).stderr.splitlines()
        assert len(warnings) == sum(not row["exact"] for row in rows)


def test_a_cliff_is_not_counted_early(loop):
    arguments = ("--block-size", "4K", "--at", "63M,65532K,64M,1T")
    assert [(row["misses"], row["exact"]) for row in curve(loop, *arguments)] == [
        (49152, 1), (49152, 0), (16384, 1), (16384, 1)]
    assert "64512K and 65536K" in tierwise("curve", loop, *arguments).stderr


def test_sampled_rows_have_bounds_and_are_not_exact(tmp_path):
    pages = random.Random(3).choices(range(200_000), k=600_000)
    sampled = replay_pages(tmp_path / "sampled.json", pages, "--memory", "1M")
    exact = replay_pages(tmp_path / "exact.json", pages, "--exact", "--block-sizes", "4K")
    [row], [truth] = (curve(p, "--block-size", "4K", "--at", "256M") for p in (sampled, exact))
    assert not row["exact"] and truth["exact"]
    assert row["references"] == 600_000 and row["misses"].is_integer()
    assert row["miss_ratio_low"] < row["miss_ratio"] < row["miss_ratio_high"]
    width = row["miss_ratio_high"] - row["miss_ratio_low"]
    assert abs(row["miss_ratio"] - truth["miss_ratio"]) < width < 0.2


def test_direct_reads_miss_the_page_cache_and_take_no_room_in_it(loop, tmp_path):
    direct = replay_pages(tmp_path / "direct.json", list(range(100)) * 10)
    content = json.loads(direct.read_text())
    for classes in [content["references"], *(level["classes"] for level in content["levels"])]:
        for name in ("read_random", "read_sequential"):
            classes[f"direct_{name}"] = classes.pop(name)
    content["references"].update(read_random=0, read_sequential=0)
    direct.write_text(json.dumps(content))
    tierwise("merge", loop, direct, "-o", tmp_path / "both.json")

    def misses(*view):
        return [row["misses"] for row in curve(tmp_path / "both.json", *view, "--at", "1M,64M")]
    assert misses("--block-size", "4K") == [49152 + 100, 16384 + 100]
    assert misses("--page-cache") == [49152 + 1000, 16384 + 1000]
    assert {row["max_distance_blocks"]: row["references"] for row in curve(
        tmp_path / "both.json", "--page-cache", "--histogram") if row["references"]} == {
        16384: 32768, math.inf: 16384 + 1000}


def test_no_writes_is_said(loop):
    assert "holds no writes" in tierwise("curve", loop, "--writes").stderr


def test_a_profile_can_come_from_standard_input(loop):
    assert tierwise("curve", "-", input=loop.read_text()).stdout == tierwise("curve", loop).stdout


@pytest.mark.parametrize("arguments, status, message", [
    (["--block-size", "8K"], 1, "choose one of 4 KiB, 16 KiB, 64 KiB, 256 KiB, 1 MiB"),
    (["--block-size", "0"], 2, "above zero"),
    (["--at", "1G,,2G"], 2, '--at: "" is not a size'),
    (["--at", "-1G"], 2, "not a size"),
    (["--reads", "--writes"], 2, "or neither"),
    (["--histogram", "--at", "1G"], 2, "leave out --at"),
    (["--page-cache", "--block-size", "64K"], 2, "smallest block size"),
    (["another.json"], 2, "name one profile"),
])
def test_a_wrong_call_gets_one_line_and_no_output(loop, arguments, status, message):
    done = tierwise("curve", loop, *arguments, status=status)
    assert message in done.stderr and done.stderr.count("\n") == 1 and done.stdout == ""
