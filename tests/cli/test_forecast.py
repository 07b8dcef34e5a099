"""Forecast curves: against workloads whose future is known, and properties of any forecast."""
import json
import math
import random

import numpy as np
import pytest

from support import profiles
from support.product import GIB, MIB, ROOT, curve, replay_pages, tierwise, tierwise_json
from support.servers import stack_distances

PAGE = 4096
PAGES = ("--block-size", "4K")
STORED = ROOT / "tests/fixtures/profiles"


def zipf(count, pages, skew, seed=1):
    """The pages lie apart, so that no two reads look sequential."""
    weights = np.arange(1, pages + 1.0) ** -skew
    return 3 * np.random.default_rng(seed).choice(pages, count, p=weights / weights.sum())


def test_even_reads_give_the_closed_form_beyond_the_footprint(tmp_path):
    """A cache of C of S pages fills after -S ln(1 - C/S) references, and then misses 1 - C/S."""
    stored, watched, multiple = 400_000, 100_000, 200
    profile = replay_pages(tmp_path / "p.json", zipf(watched, stored, 0).tolist())
    for pages in 2**14, 2**16, 2**17, 2**18:
        filling = -stored * math.log(1 - pages / stored)
        expected = (pages + (watched * multiple - filling) * (1 - pages / stored))
        point, = curve(profile, *PAGES, "--horizon", f"{multiple}x", "--stored", stored * PAGE,
                       "--at", pages * PAGE)
        assert point["references"] == watched * multiple
        assert point["miss_ratio"] == pytest.approx(expected / point["references"], abs=0.02)
        assert point["extrapolated"] == (pages > 90_000)
    whole, = curve(profile, *PAGES, "--horizon", "200x", "--stored", stored * PAGE, "--at", "1T")
    assert whole["misses"] == pytest.approx(stored, rel=0.01)


@pytest.mark.parametrize("skew", [0.4, 0.8, 1.1])
@pytest.mark.parametrize("stored", [(), ("--stored", 200_000 * PAGE)], ids=["assumed", "given"])
def test_a_steady_workload_is_forecast_from_its_first_eighth(tmp_path, skew, stored):
    pages = zipf(640_000, 200_000, skew)
    distances = stack_distances(pages)
    profile = replay_pages(tmp_path / "p.json", pages[:80_000].tolist())
    for size in 2**12, 2**15, 2**16, 2**17:
        truth = np.mean(distances > size)
        point, = curve(profile, *PAGES, "--horizon", "8x", *stored, "--at", size * PAGE)
        assert point["miss_ratio"] == pytest.approx(truth, abs=0.06)
        assert point["forecast_low"] <= truth <= point["forecast_high"]


def test_the_cold_start_is_taken_out(tmp_path):
    profile = replay_pages(tmp_path / "p.json", list(range(0, 8192, 2)) * 4)
    small, large = curve(profile, *PAGES, "--horizon", "100x", "--at", "8M,32M")
    assert small["miss_ratio"] == pytest.approx(1)
    assert large["misses"] == pytest.approx(4096, abs=64)


def odd_workload(chance):
    """Stretches of loops, scans, single pages and skewed reads."""
    pages = []
    for _ in range(chance.randint(1, 5)):
        start, size = chance.choice([0, 10**6]), chance.choice([1, 50, 3000, 40_000])
        count = chance.choice([1200, 20_000])
        pages += chance.choice([lambda: [start + i % size for i in range(count)],
                                lambda: [start + int(size * chance.random() ** 3)
                                         for _ in range(count)]])()
    return pages


def finite(node):
    if isinstance(node, (dict, list)):
        return all(map(finite, node.values() if isinstance(node, dict) else node))
    return not isinstance(node, float) or math.isfinite(node)


@pytest.mark.parametrize("seed", range(24))
def test_any_forecast_is_sound(tmp_path, seed):
    chance = random.Random(seed)
    pages = odd_workload(chance)
    profile = profiles.live(tmp_path / "p.json", pages, *chance.choice([(), ("--memory", "1M")]))
    stored = chance.choice([0, len(set(pages)) * PAGE * 1.2 + MIB, 8 * GIB, 2**50])
    options = ["--horizon", chance.choice(["1h", "1.01x", "8x", "3y", "100y"]),
               *(["--stored", int(stored)] if stored else [])]
    rows = curve(profile, *options, *chance.choice([(), ("--reads",), ("--page-cache",)]))
    assert finite(rows)
    for before, row in zip([None, *rows], rows):
        assert 0 <= row["forecast_low"] <= row["miss_ratio"] <= row["forecast_high"] <= 1
        if before and before["block_size"] == row["block_size"]:
            assert row["misses"] <= before["misses"]
    budget = chance.choice([0, 0.01, 3, 10**6])
    advice = tierwise_json("advise", profile, *options, "--budget", budget,
                           *chance.choice([(), ("--config", profiles.write_config(tmp_path))]))
    forecast = advice["forecast"]
    assert finite(advice) and advice["cost"] <= budget
    assert not advice["parts"] or advice["parts"]["plan"]["cost"] <= budget
    assert (forecast["mean_access_low_seconds"] <= advice["mean_access_seconds"]
            <= forecast["mean_access_high_seconds"])
    for tier in advice["tiers"][:-1]:
        assert tier["cache_bytes"] <= max(forecast["stored_bytes"], 16 * MIB) + 2 * MIB


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return profiles.live(tmp_path_factory.mktemp("day") / "p.json", profiles.skewed_pages(1))


@pytest.mark.parametrize("command", ["advise", "curve", "report"])
@pytest.mark.parametrize("option, cause", [
    (("--horizon", "0"), "horizon"), (("--horizon", "0y"), "too short"),
    (("--horizon", "0x"), "too short"), (("--horizon", "-3y"), "horizon"),
    (("--horizon", "5000y"), "the limit is 100y"), (("--horizon", "1e30x"), "horizon"),
    (("--horizon", "soon"), "3y or 90d"), (("--stored", "10M"), "less than the"),
    (("--stored", "0"), "--stored")])
def test_a_senseless_horizon_or_stored_size_is_refused(day, tmp_path, command, option, cause):
    output = ("-o", tmp_path / "r.html") if command == "report" else ()
    assert cause in tierwise(command, day, *option, *output, status=2).stderr


def test_a_time_needs_a_duration_and_a_multiple_does_not(tmp_path):
    profile = replay_pages(tmp_path / "p.json", profiles.skewed_pages(1, count=20_000))
    assert "--horizon 100x" in tierwise("advise", profile, "--horizon", "3y", status=2).stderr
    assert tierwise_json("advise", profile)["forecast"] is None
    forecast = tierwise_json("advise", profile, "--horizon", "50x")["forecast"]
    assert (forecast["horizon_multiple"], forecast["horizon_seconds"]) == (50, None)


@pytest.mark.parametrize("seconds, horizon", [(3599, None), (3600, 3 * 365 * 86_400)])
def test_advice_looks_three_years_ahead_once_an_hour_was_watched(day, tmp_path, seconds, horizon):
    profile = profiles.edit(day, tmp_path / "p.json", seconds=seconds)
    forecast = tierwise_json("advise", profile)["forecast"]
    assert (forecast and forecast["horizon_seconds"]) == pytest.approx(horizon, rel=0.001)
    assert "forecast_low" not in curve(profile)[0]


def test_the_horizon_is_a_key_of_the_configuration_too(day, tmp_path):
    (tmp_path / "c.conf").write_text("[advice]\nhorizon = 10d\n")
    options = ("advise", day, "--config", tmp_path / "c.conf")
    assert tierwise_json(*options)["forecast"]["horizon_multiple"] == 10
    assert tierwise_json(*options, "--horizon", "observed")["forecast"] is None


def test_a_replay_keeps_the_stored_size_and_an_option_overrides_it(tmp_path):
    pages = profiles.skewed_pages(1, count=20_000)
    profile = profiles.live(tmp_path / "p.json", pages, "--stored", "2G")
    found = [tierwise_json("advise", profile, *option)["forecast"]
             for option in ((), ("--stored", "3G"))]
    assert [(each["stored_bytes"], each["stored_source"]) for each in found] == [
        (2 * GIB, "profile"), (3 * GIB, "given")]
    assert found[0]["stored_share_seen"] == pytest.approx(len(set(pages)) * PAGE / (2 * GIB))


def test_without_a_stored_size_the_report_says_what_it_assumed(day):
    assert "The stored data is assumed to be" in " ".join(tierwise("advise", day).stdout.split())
    assert "assumed to be up to" not in " ".join(
        tierwise("advise", day, "--stored", "1G").stdout.split())


def test_version_1_gets_a_forecast_and_keeps_its_figures_without_one(tmp_path):
    """The expected figures are those that the first release printed for this profile."""
    profile = profiles.edit(STORED / "replayed-v1.json", tmp_path / "p.json", seconds=86_400)
    options = ("advise", profile, "--config", profiles.write_config(tmp_path), "--budget", 20)
    old = tierwise_json(*options, "--horizon", "observed")
    assert [tier["size_bytes"] for tier in old["tiers"]] == [65536, 528482304, 0]
    assert old["mean_access_seconds"] == pytest.approx(0.000238880852)
    assert json.loads(profile.read_text())["version"] == 1
    assert tierwise_json(*options)["forecast"]["horizon_multiple"] == pytest.approx(1095, abs=1)
