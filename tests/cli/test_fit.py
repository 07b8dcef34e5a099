"""`tierwise fit`, and the SciPy example that does the same."""
import json
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from support.papers import (CAPACITIES, HEADER, formula_csv, miss_ratio, polynomial_pages, sizes,
                            write_tiers)
from support.product import GIB, KIB, MIB, ROOT, curve, replay_pages, tierwise, tierwise_json

POLYNOMIAL = {"alpha": 1.5, "beta": 2 * GIB}
EXACT_CASES = [
    ("exponential", {"alpha": 0.01 / MIB}),
    ("exponential", {"alpha": 1 / (300 * GIB)}),
    ("exponential", {"alpha": 1 / GIB, "floor": 0.2}),
    ("polynomial", POLYNOMIAL),
    ("polynomial", {"alpha": 1.05, "beta": 100 * KIB}),
    ("polynomial", {"alpha": 6, "beta": 500 * GIB}),
    ("polynomial", {"alpha": 2.2, "beta": 64 * MIB, "floor": 0.03}),
    ("power", {"alpha": 0.5, "K": 512}),
    ("power", {"alpha": 0.08, "K": 2}),
    ("power", {"alpha": 1, "K": 1}),
    ("power", {"alpha": 2, "K": float(GIB) ** 2}),
    ("power", {"alpha": 0.4, "K": 200, "floor": 0.1}),
    ("macdonald-sigworth", {"I1": 0.0698, "i": 0.553, "S1": 0.198, "s": 0.05}),
    ("macdonald-sigworth", {"I1": 3, "i": -0.1, "S1": 0.4, "s": -0.04}),
]

# Hit ratios from Table 1 of MacDonald and Sigworth (1975), for blocks of 16 to 1,024 bytes.
TABLE_1 = {
    1024: [.89375, .91458, .92700, .92334, .88314, .79138, .49450],
    2048: [.93010, .94789, .95628, .95694, .94889, .91555, .82190],
    4096: [.94809, .96815, .97272, .97735, .97648, .96544, .93805],
    8192: [.98037, .98120, .98365, .98544, .98663, .98651, .98333],
    16384: [.98910, .99313, .99485, .99620, .99242, .99175, .99139],
    32768: [.99343, .99600, .99716, .99759, .99783, .99679, .99597],
}


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    pages = polynomial_pages(60_000, alpha=2.5, beta_pages=100, new_share=0.1)
    return replay_pages(tmp_path_factory.mktemp("fit") / "profile.json", pages, "--exact")


@pytest.fixture
def clean(tmp_path):
    return formula_csv(tmp_path / "clean.csv", "polynomial", POLYNOMIAL, digits=6)


@pytest.fixture
def tiers(tmp_path):
    return write_tiers(tmp_path / "tiers.ini",
                       ram={"price": "4/GiB", "latency": "100ns", "block_size": "4K"},
                       ssd={"price": "0.1/GiB", "latency": "100us", "block_size": "4K"},
                       hdd={"latency": "8ms"})


@pytest.mark.parametrize("model, parameters", EXACT_CASES)
def test_a_formula_gives_its_parameters_back(tmp_path, model, parameters):
    blocks = (4 * KIB, 64 * KIB, 256 * KIB) if model == "macdonald-sigworth" else (4 * KIB,)
    path = formula_csv(tmp_path / "curve.csv", model, parameters, blocks=blocks)
    fit = tierwise_json("fit", path, "--model", model)
    assert fit["model"] == model
    assert fit["parameters"] == approx({"floor": 0, **parameters}, rel=1e-6, abs=0)
    assert fit["goodness"]["r_squared"] == approx(1)
    assert tierwise_json("fit", path)["model"] == model


def test_capacities_need_not_be_whole(tmp_path):
    path = formula_csv(tmp_path / "real.csv", "polynomial", POLYNOMIAL, np.geomspace(1e6, 1e12, 30))
    assert tierwise_json("fit", path)["parameters"] == approx({"floor": 0, **POLYNOMIAL})


def test_two_points_determine_two_parameters(tmp_path):
    path = formula_csv(tmp_path / "two.csv", "polynomial", POLYNOMIAL, [GIB, 100 * GIB])
    fit = tierwise_json("fit", path, "--model", "polynomial")
    assert fit["parameters"] == approx({"floor": 0, **POLYNOMIAL})


def test_an_exponent_at_its_limit_is_flagged(tmp_path):
    path = formula_csv(tmp_path / "steep.csv", "exponential", {"alpha": 1 / GIB})
    assert {fit["model"]: fit["goodness"]["at_limit"] for fit in tierwise_json("fit", path)["fits"]
            } == {"exponential": False, "polynomial": True, "power": False}
    assert "stopped at its limit" in tierwise("fit", path, "--model", "polynomial").stdout


def test_table_1_of_macdonald_and_sigworth(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("block_size,capacity_bytes,hit_ratio\n" + "".join(
        f"{16 << column},{capacity},{hit}\n"
        for capacity, row in TABLE_1.items() for column, hit in enumerate(row)))
    fit = tierwise_json("fit", path, "--model", "macdonald-sigworth")
    assert fit["parameters"] == approx(
        {"I1": 0.0696, "i": 0.5537, "S1": 0.5972, "s": 0.1155, "floor": 0}, abs=5e-5)
    assert fit["goodness"]["points"] == 42
    split = tierwise_json("fit", path, "--budget", "1")["split"]
    assert split["optimum"] is None and "4K to 64M" in split["obstacle"]


def test_goodness_describes_the_residuals(tmp_path):
    rng = random.Random(3)
    ratios = np.array([miss_ratio("polynomial", x, 0, **POLYNOMIAL) * rng.uniform(0.97, 1)
                       for x in CAPACITIES])
    path = tmp_path / "noisy.csv"
    path.write_text(HEADER + "".join(f"4096,{x},{m}\n" for x, m in zip(CAPACITIES, ratios)))
    for fit in tierwise_json("fit", path)["fits"]:
        errors = ratios - [miss_ratio(fit["model"], x, 0, **fit["parameters"]) for x in CAPACITIES]
        assert fit["goodness"]["rms_error"] == approx(math.sqrt(np.mean(errors ** 2)))
        assert fit["goodness"]["max_error"] == approx(max(abs(errors)))
        assert fit["goodness"]["r_squared"] == approx(1 - np.mean(errors ** 2) / np.var(ratios))


def test_a_profile_gives_the_parameters_of_its_workload(profile):
    fit = tierwise_json("fit", profile, "--model", "polynomial")
    assert fit["parameters"]["alpha"] == approx(2.5, rel=0.05)
    assert fit["parameters"]["beta"] == approx(400 * KIB, rel=0.08)
    # Distances past the end of the young stack are first touches too.
    assert 0.1 < fit["parameters"]["floor"] < curve(profile, "--at", "1T")[0]["miss_ratio"]
    assert not fit["goodness"]["poor"]
    bare = tierwise_json("fit", profile, "--model", "polynomial", "--floor", "0")
    assert bare["parameters"]["floor"] == 0
    assert bare["goodness"]["rms_error"] > fit["goodness"]["rms_error"]


@pytest.mark.parametrize("options", [["--model", "polynomial"], ["--model", "macdonald-sigworth"],
                                     ["--model", "power", "--block-size", "64K"]])
def test_the_output_of_curve_fits_like_its_profile(profile, options):
    piped = tierwise("fit", "-", *options, "--json", input=tierwise("curve", profile).stdout)
    assert json.loads(piped.stdout)["parameters"] == approx(
        tierwise_json("fit", profile, *options)["parameters"], rel=1e-3)


def test_min_capacity_leaves_out_the_small_capacities(clean):
    fit = tierwise_json("fit", clean, "--min-capacity", "1G")
    assert fit["goodness"]["points"] == sum(x >= GIB for x in CAPACITIES)


def test_the_scipy_example_agrees(profile):
    done = subprocess.run([sys.executable, ROOT / "docs/examples/fit_profile.py", profile],
                          capture_output=True, check=True)
    assert json.loads(done.stdout) == approx(
        tierwise_json("fit", profile, "--model", "polynomial")["parameters"], rel=1e-4)


def test_on_its_own_curve_the_closed_form_is_the_optimum(clean, tiers):
    split = tierwise_json("fit", clean, "--config", tiers, "--budget", "80")["split"]
    ratio = 3200 ** (1 / 1.5)  # Jacob's equations 19 and 20, in units of beta
    ram = (80 - 0.1 * 2 * (ratio - 1)) / (4 + 0.1 * ratio)
    assert sizes(split["closed_form"], GIB) == approx([ram, (80 - 4 * ram) / 0.1], rel=1e-4)
    assert split["optimum"]["mean_access_seconds"] == approx(
        split["closed_form"]["mean_access_seconds"], rel=0.01)
    assert split["regret"] < 0.005 and not split["closed_form"]["extrapolated"]


def test_following_a_poor_fit_has_a_price(tmp_path, tiers):
    """The budget just holds a loop in RAM, which no smooth curve can know."""
    path = replay_pages(tmp_path / "loop.json", [7 * page for page in range(1024)] * 100, "--exact")
    options = ["--config", tiers, "--budget", 4 * 4 * MIB / GIB, "--model", "exponential"]
    fit = tierwise_json("fit", path, *options)
    split = fit["split"]
    ram, ssd = (curve(path, "--block-size", "4K", "--at", int(size))[0]["miss_ratio"]
                for size in sizes(split["followed"])[:2])
    followed, best = 100e-9 + 100e-6 * ram + 8e-3 * ssd, 100e-9 + 8e-3 * 0.01
    assert fit["goodness"]["poor"]
    assert split["followed"]["mean_access_seconds"] == approx(followed, rel=1e-3)
    assert split["optimum"]["mean_access_seconds"] == approx(best, rel=1e-3)
    assert split["regret"] == approx(followed / best - 1, rel=1e-3) and split["regret"] > 1
    text = tierwise("fit", path, *options).stdout
    assert "fit is poor" in text and f"{100 * split['regret']:.1f}% more time" in text


def test_what_lies_past_the_footprint_is_labelled(profile, tiers):
    options = ["--config", tiers, "--budget", "100", "--at", "1M,1T", "--model", "polynomial"]
    fit = tierwise_json("fit", profile, *options)
    assert [at["extrapolated"] for at in fit["predictions"]] == [False, True]
    assert fit["predictions"][0]["miss_ratio"] == approx(
        miss_ratio("polynomial", MIB, 0, **fit["parameters"]))
    assert fit["split"]["closed_form"]["extrapolated"]
    assert max(sizes(fit["split"]["optimum"])) <= fit["observed_bytes"]
    assert "* Extrapolation" in tierwise("fit", profile, *options).stdout


def test_the_closed_form_is_bought_in_steps_and_within_the_budget(clean, tmp_path):
    config = write_tiers(tmp_path / "steps.ini",
                         ram={"price": "4/GiB", "latency": "100ns", "step": "4G", "reserved": "8G"},
                         ssd={"price": "0.1/GiB", "latency": "100us", "step": "100G",
                              "block_size": "64K"},
                         hdd={"latency": "8ms"})
    split = tierwise_json("fit", clean, "--config", config, "--budget", "120")["split"]
    ram, ssd = sizes(split["followed"], GIB)[:2]
    assert ram >= 8 and ram % 4 == 0 and ssd > 0 and ssd % 100 == 0
    assert split["followed"]["cost"] <= 120


def reorder(text):
    return "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines())


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "grouped digits":
        lambda text: text.replace(",", ";").replace(".", ",").replace("4096;", "4.096;").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "quotes": lambda text: ('"' + text.replace(",", '","').replace("\n", '"\n"'))[:-1].encode(),
    "capitals": lambda text: text.upper().encode(),
    "reordered columns": lambda text: reorder(text).encode(),
    "reversed rows": lambda text: (HEADER + "\n".join(text.splitlines()[:0:-1])).encode(),
    "blank rows": lambda text: text.replace("\n", "\n,,\n\n").encode(),
    "a title": lambda text: ("Miss ratios, March\n\n" + text).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "units": lambda text: text.replace("\n4096,", "\n4 KiB,").encode(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(clean, tmp_path, form):
    saved = tmp_path / "saved.csv"
    saved.write_bytes(SAVED_AS[form](clean.read_text()))
    assert tierwise_json("fit", saved) == tierwise_json("fit", clean)


@pytest.mark.parametrize("row, cause", [
    ("4096,4O96,0.5", "4O96"), ("4096,8192,nan", "nan"), ("4096,8192,-0.5", "-0.5"),
    ("4096,8192,37", "above 1"), ("0,8192,0.5", "block_size"), ("4096,8192", "miss_ratio"),
])
def test_a_bad_row_is_named_or_skipped(clean, tmp_path, row, cause):
    bad = tmp_path / "bad.csv"
    bad.write_text(clean.read_text().replace(HEADER, HEADER + row + "\n"))
    message = tierwise("fit", bad, status=1).stderr
    assert "bad.csv:2:" in message and cause in message
    skipped = tierwise("fit", bad, "--skip-bad", "--json")
    assert "skipped 1 bad row" in skipped.stderr
    assert json.loads(skipped.stdout) == tierwise_json("fit", clean)


@pytest.mark.parametrize("text, options, cause", [
    (HEADER, [], "no usable row"),
    ("block_size,capacity_bytes\n1,2\n", [], "miss_ratio or hit_ratio"),
    ("block_size,miss_ratio\n1,1\n", [], "capacity_bytes"),
    (HEADER + "4096,4096,0.5\n", [], "fewer than two"),
    (HEADER + "4096,4096,0.5\n4096,8192,0.7\n", [], "does not fall"),
    (HEADER + "4096,4096,0.5\n4096,8192,0.4\n", ["--model", "macdonald-sigworth"], "two block"),
    (HEADER + "4096,4096,0.5\n4096,8192,0.4\n", ["--block-size", "8K"], "no curve with blocks"),
    (HEADER + "4096,4096,0.5\n4096,8192,0.4\n", ["--min-capacity", "1G"], "--min-capacity"),
    pytest.param(HEADER + "4096,4096,0.5\n" * 50_001, [], "at most 50000 rows", id="long"),
    ('{"format": "tierwise-profile", "vers', [], "standard input"),
])
def test_what_cannot_be_fitted_is_explained(text, options, cause):
    done = tierwise("fit", "-", *options, input=text, status=1)
    assert cause in done.stderr and not done.stdout


def test_a_scan_has_nothing_to_fit(tmp_path):
    scan = replay_pages(tmp_path / "scan.json", range(5000))
    assert "no reuse" in tierwise("fit", scan, "--model", "polynomial", status=1).stderr
    assert "no reuse" in tierwise("fit", scan, status=1).stderr


def test_wrong_calls(clean, tiers):
    assert "one profile or CSV" in tierwise("fit", status=2).stderr
    assert "choose exponential" in tierwise("fit", clean, "--model", "zipf", status=2).stderr
    assert "--budget" in tierwise("fit", clean, "--config", tiers, status=2).stderr
