"""`tierwise diff`, on loops whose curves and best splits are known."""
import random

import pytest

from support import profiles
from support.product import AS_WATCHED, MIB, replay_pages, tierwise, tierwise_json


@pytest.fixture(scope="module")
def loops(tmp_path_factory):
    """A 16 MiB loop and then a 64 MiB loop, each read ten times in a scattered order."""
    folder = tmp_path_factory.mktemp("loops")
    return [profiles.live(folder / f"{day}.json", [page * 7 % size for page in range(size)] * 10,
                          day=day) for day, size in enumerate((4096, 16384))]


def test_a_grown_loop(loops, tmp_path):
    arguments = ("diff", *loops, "--config", profiles.write_config(tmp_path), "--budget", 8,
                 *AS_WATCHED)
    result = tierwise_json(*arguments)
    assert result["changed"] and result["block_size"] == 4096
    assert [result[side]["footprint_bytes"] for side in ("before", "after")] == [16 * MIB, 64 * MIB]
    for row in result["miss_ratios"]:
        expected = [0.1 if row["capacity_bytes"] >= size * MIB else 1 for size in (16, 64)]
        assert [row["before"], row["after"], row["error"]] == pytest.approx([*expected, 0])
    assert result["miss_ratios"][-1]["capacity_bytes"] == 64 * MIB

    # $8 buys the small loop in RAM ($6.25), but the large one only on SSD ($2.50).
    advice = result["advice"]
    assert [[tier["size_bytes"] for tier in advice[side]["tiers"][:2]]
            for side in ("before", "after")] == [[16 * MIB, 0], [0, 64 * MIB]]
    assert advice["kept"]["mean_access_seconds"] == pytest.approx(100e-9 + 8e-3)
    assert advice["after"]["mean_access_seconds"] == pytest.approx(100e-6 + 0.1 * 8e-3)

    text = tierwise(*arguments).stdout
    assert text.startswith("The workload has changed: at 63 MiB the miss ratio rose from 10")
    assert "+300%" in text and "would now take 8 ms, not 900 us" in text
    assert max(map(len, text.splitlines())) <= 80


def test_a_profile_does_not_differ_from_itself(loops):
    done = tierwise("diff", loops[0], loops[0])
    assert done.stdout.startswith("The miss curves agree") and "still holds" in done.stdout
    assert "points" not in done.stdout and done.stderr == ""


def test_sampling_noise_is_not_a_change(tmp_path):
    pages = random.Random(1).choices(range(200_000), k=500_000)
    exact = replay_pages(tmp_path / "exact.json", pages, "--exact")
    sampled = replay_pages(tmp_path / "sampled.json", pages, "--memory", "1M")
    result = tierwise_json("diff", exact, sampled)
    assert not result["changed"]
    assert any(row["before"] != row["after"] and row["error"] > 0 for row in result["miss_ratios"])


def test_the_smallest_common_block_size_is_compared(loops, tmp_path):
    coarse = replay_pages(tmp_path / "coarse.json", list(range(2000)), "--block-sizes", "64K,1M")
    assert tierwise_json("diff", loops[0], coarse)["block_size"] == 65536
    said = tierwise("diff", loops[0], coarse, "--block-size", "4K", status=1).stderr
    assert "coarse.json has no blocks of 4 KiB" in said


def test_advice_is_kept_across_different_block_sizes(tmp_path):
    pages = profiles.skewed_pages(1, 20_000, 50_000)
    pair = [replay_pages(tmp_path / f"{i}.json", pages, "--block-sizes", sizes)
            for i, sizes in enumerate(("4K,64K", "4K,256K"))]
    advice = tierwise_json("diff", *pair, "--budget", 0.02)["advice"]
    before, kept = advice["before"]["tiers"][1], advice["kept"]["tiers"][1]
    assert (before["block_size"], kept["block_size"]) == (65536, 262144)
    assert kept["size_bytes"] == before["size_bytes"] > 0


def test_few_reads_get_curves_but_no_advice(loops, tmp_path):
    few = replay_pages(tmp_path / "few.json", [1, 2, 1])
    assert tierwise_json("diff", few, loops[0])["advice"] is None
    assert "too few reads" in tierwise("diff", few, loops[0]).stdout


def test_unlike_periods_get_a_warning(loops, tmp_path):
    hour = profiles.edit(loops[0], tmp_path / "hour.json", seconds=3600)
    assert "over twice as long" in tierwise("diff", hour, loops[1]).stderr


def test_what_cannot_be_compared(loops, tmp_path):
    odd = replay_pages(tmp_path / "odd.json", [1], "--block-sizes", "8K")
    assert "no block size in common" in tierwise("diff", loops[0], odd, status=1).stderr
    assert "name two profiles" in tierwise("diff", loops[0], status=2).stderr
