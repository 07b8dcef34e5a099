"""A rule holds in every command and output, and on the command line as in the file."""
import json
import re

import pytest

from support.advice import BLOCK_SIZES, polynomial, random_reads, write_profile
from support.product import GIB, KIB, MIB, replay_pages, tierwise, tierwise_json
from support.profiles import edit, skewed_pages

PLAIN = """\
[tier ram]
price = 4/GiB
latency = 100ns
{ram}
[tier ssd]
price = 0.1/GiB
latency = 100us
{ssd}
[tier hdd]
{hdd}
"""
OVERLOAD = ["--budget", "0.05", "--rate", "5000000"]


def config(folder, ram="", ssd="", hdd="latency = 8ms"):
    (folder / "tiers.conf").write_text(PLAIN.format(ram=ram, ssd=ssd, hdd=hdd))
    return folder / "tiers.conf"


@pytest.fixture
def profile(tmp_path):
    """Larger blocks miss less, so a tier that may choose takes the largest."""
    ratios = {size: polynomial(1.7, 64 * MIB / 2**i) for i, size in enumerate(BLOCK_SIZES)}
    return random_reads(tmp_path / "p.json", ratios, 8 * GIB, block_sizes=BLOCK_SIZES)


@pytest.mark.parametrize("ram, observed, block_size", [
    ("", {}, 4 * KIB), ("block_size = 64K", {}, 64 * KIB),
    ("", {"kernel_page_bytes": 16 * KIB}, 16 * KIB)])
def test_the_page_caches_block_is_the_kernels_page(profile, ram, observed, block_size):
    tiers = config(profile.parent, ram=ram)
    edit(profile, observed=observed)
    for question in ["--budget", 20], ["--target-latency", "200us"], ["--sizes", "ram=1G"]:
        advice = tierwise_json("advise", profile, "-c", tiers, *question)
        assert advice["tiers"][0]["block_size"] == block_size
    design = tierwise_json("design", "blocks", profile, "-c", tiers, "--budget", 2000)
    assert design["least_time"]["fixed_blocks"]["tiers"][0]["block_size"] == block_size


def test_a_profile_without_the_page_size_gets_a_warning(tmp_path):
    profile = random_reads(tmp_path / "p.json", polynomial(1.7, MIB), GIB, block_sizes=[64 * KIB])
    notes = tierwise_json("advise", profile, "--budget", 1)["notes"]
    assert [note["warning"] for note in notes if note["code"] == "page_unmeasured"] == [True]


def times(node):
    """Every predicted time in some JSON."""
    if isinstance(node, list):
        return [time for item in node for time in times(item)]
    if not isinstance(node, dict):
        return []
    names = ("mean_access_seconds", "mean_access_seconds_with_policy_gap", "before_seconds",
             "saving", "speedup", "regret")
    return [node[name] for name in names if name in node] + times(list(node.values()))


def test_a_saturated_plan_has_no_time_in_json(profile):
    for command in ["advise", profile], ["advise", profile, profile], ["diff", profile, profile]:
        found = times(tierwise_json(*command, *OVERLOAD))
        assert found and set(found) == {None}


def test_a_saturated_plan_has_no_time_in_text(profile):
    diff = tierwise("diff", profile, profile, *OVERLOAD).stdout
    assert re.search(r"Mean read time +saturated +saturated", diff)
    assert "No plan within this budget keeps up" in diff and "still holds" not in diff
    fleet = tierwise("advise", profile, profile, *OVERLOAD).stdout
    assert "cannot keep up" in fleet and fleet.count(" saturated saturated") == 2
    details = tierwise("advise", profile, "--details", *OVERLOAD).stdout
    assert re.search(r"^ +disk .* saturated ", details, re.M) and "nan" not in details


def test_a_saturated_plan_has_no_time_in_html_or_metrics(profile):
    page = tierwise("report", profile, "-o", "-", *OVERLOAD).stdout
    data = json.loads(re.search(r"id='data'>(.*?)</script>", page)[1])
    assert "<dt>Mean read time</dt><dd><b>saturated</b>" in page
    assert data["plan"]["seconds"] is None and {s["seconds"] for s in data["splits"]} == {None}
    metrics = tierwise("report", profile, "--textfile", "-", *OVERLOAD).stdout
    assert 'tierwise_advised_saturated{period="all"} 1' in metrics
    assert "advised_access_seconds" not in metrics


@pytest.mark.parametrize("ram, ssd, own, key, cause", [
    ("max_size = 8G", "", "ram=64G", ("owned = 64G", ""), "owned is above its limit of 8 GiB"),
    ("step = 4G\nslots = 2", "", "ram=64G", ("owned = 64G", ""), "above its limit of 8 GiB"),
    ("", "kind = lvmcache", "ssd=1G:16K", ("", "block_size = 16K"), "32 KiB or more"),
    ("", "", "ssd=1G:12K", ("", "block_size = 12K"), "not a power of two")])
def test_own_is_checked_as_the_file_is(profile, ram, ssd, own, key, cause):
    tiers = config(profile.parent, ram, ssd)
    assert cause in tierwise("advise", profile, "-c", tiers, "--own", own, status=2).stderr
    tiers = config(profile.parent, f"{ram}\n{key[0]}", f"{ssd}\n{key[1]}")
    assert cause in tierwise("advise", profile, "-c", tiers, status=1).stderr


@pytest.mark.parametrize("question", [["--add", "--budget", 1], ["--sizes", "ram=64G"]])
def test_a_size_above_the_limit_that_is_not_refused_gets_a_warning(profile, question):
    edit(profile, observed={"memory_bytes": 64 * GIB, "page_cache_bytes": 60 * GIB})
    advice = tierwise_json("advise", profile, "-c", config(profile.parent, "max_size = 8G"),
                           *question)
    assert "over_limit" in [note["code"] for note in advice["notes"]]


@pytest.mark.parametrize("call", [
    "advise --target-latency 0,5ms", "advise --own ram=1,5G,ssd=2,5G --shrink 0,5%",
    "advise --sizes ram=0,5G:4K,ssd=1,5G", "advise --own ram=1G --weight 1,5",
    "advise --budget 2,5 --rate 100,5", "fit --min-capacity 1,5M --floor 0,01",
    "design blocks --budget 2,5 --weight 0,5 --base-cost 30,5 --units 2,5"])
def test_every_number_takes_a_decimal_comma(profile, call):
    with_points = re.sub(r"(\d),(\d)", r"\1.\2", call)
    assert tierwise_json(*call.split(), profile) == tierwise_json(*with_points.split(), profile)


def test_every_amount_keeps_its_currency(profile):
    call = ["design", "blocks", profile, "--weight", 1, "--base-cost", "3000EUR"]
    text = tierwise(*call, "-c", config(profile.parent)).stdout
    assert "(3,000 EUR + cost)" in text and "$" not in text
    assert "the built-in prices are in $" in tierwise(*call, status=2).stderr


def device(**more):
    return {"small_reads": 100, "small_read_bytes": 100 * 4 * KIB, "small_read_ns": 100 * 5_000_000,
            **more}


@pytest.mark.parametrize("configured", [False, True])
def test_sequential_reads_are_not_free_where_bandwidth_was_not_measured(tmp_path, configured):
    profile = write_profile(tmp_path / "p.json", {"read_sequential": (10**6, lambda s: s * 0 + 1)},
                            GIB, BLOCK_SIZES, observed=device())
    tiers = ["-c", config(tmp_path, hdd="")] if configured else []
    advice = tierwise_json("advise", profile, *tiers, "--budget", 0)
    assert advice["tiers"][-1]["latency_seconds"] == pytest.approx(5e-3)
    assert advice["mean_access_seconds"] == pytest.approx(4 * KIB / (150 * MIB))
    assert "assumed_bandwidth" in [note["code"] for note in advice["notes"]]


@pytest.mark.parametrize("reads, predicted, observed, agrees", [
    (10**7, 0.02, 0.068, False), (10**7, 0.02, 0.024, True), (10**7, 0.02, 0.01, False),
    (10**7, 0.001, 0.003, False), (10**7, 0.5, 0.54, True), (10**7, 0.5, 0.56, False),
    (10**4, 0.02, 0.06, True)])
def test_the_self_check_is_relative_to_the_misses(tmp_path, reads, predicted, observed, agrees):
    machine = {"memory_bytes": GIB, "page_cache_bytes": GIB,
               "device_read_bytes": round(observed * reads) * 4 * KIB}
    profile = random_reads(tmp_path / "p.json", lambda size: size * 0 + predicted, MIB, reads,
                           source="live", observed=machine)
    assert tierwise_json("advise", profile)["self_check"]["agrees"] == agrees


def test_a_version_1_profile_of_files_and_a_device_is_not_all_block_layer(tmp_path):
    ratio = polynomial(1.7, MIB)
    profile = write_profile(tmp_path / "p.json", {"read_random": (3 * 10**6, ratio),
                                                  "direct_read_random": (10**6, ratio)},
                            GIB, BLOCK_SIZES, source="live", observed={"block_layer": True})
    notes = " ".join(note["text"] for note in tierwise_json("advise", profile)["notes"])
    assert "cannot size RAM" not in notes
    assert "25% of reads are O_DIRECT or were seen with --device" in notes


def test_simulate_and_design_keep_their_older_option_names(tmp_path, profile):
    trace = replay_pages(tmp_path / "t.json", skewed_pages(1, 1000, 5000)).with_suffix(".u64")
    assert (tierwise_json("simulate", trace, "--level", "4K:1M")
            == tierwise_json("simulate", trace, "--tier", "4K:1M"))
    speeds = ["design", "speeds", profile, "--budget", 100]
    assert tierwise_json(*speeds, "--levels", 2) == tierwise_json(*speeds, "--tiers", 2)
