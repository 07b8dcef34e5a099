"""What `advise` prints, and what it says of bad input."""
import json
import os
import pty
import re
import shlex
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from support.advice import (BLOCK_SIZES, CANDIDATES, HDD, RAM, SSD, advise, polynomial,
                            random_reads, sizes, staircase, write_config, write_profile)
from support.product import (AS_WATCHED, BINARY, GIB, MIB, ROOT, replay_pages, tierwise,
                             tierwise_json)
from support.synthetic import write_arc

EXAMPLE = ROOT / "tests" / "fixtures" / "config" / "v1.conf"
READS = 10**9


def live_profile(path, observed_miss_ratio=0.2, **members):
    observed = {"memory_bytes": 10 * GIB, "page_cache_bytes": 8 * GIB, "program_bytes": 2 * GIB,
                "device_read_bytes": int(observed_miss_ratio * READS) * 4096}
    return random_reads(path, staircase((GIB, 0.5), (8 * GIB, 0.2), (64 * GIB, 0.01)), 64 * GIB,
                        block_sizes=BLOCK_SIZES, source="live", seconds=10**7, observed=observed,
                        **members)


@pytest.fixture
def profile(tmp_path):
    return live_profile(tmp_path / "p.json")


def flowed(text):
    return " ".join(text.split())


def assert_fits_the_screen(text):
    lines = text.splitlines()
    assert len(lines) <= 30 and max(map(len, lines)) <= 80, text
    assert all(line.strip() for line in lines), "the journal shows a blank line as an entry"
    assert not re.search(r"\b(nan|inf)\b", text)


def on_terminal(*args, **environment):
    ours, theirs = pty.openpty()
    try:
        subprocess.run([BINARY, *args], stdout=theirs, check=True,
                       env={"TERM": "xterm", "LANG": "C.UTF-8", **environment})
        os.write(theirs, b"\0")
        output = b""
        while not output.endswith(b"\0"):
            output += os.read(ours, 65536)
        return output.decode()
    finally:
        os.close(ours)
        os.close(theirs)


def test_the_report_reads_in_order_and_says_what_it_assumed(profile):
    text = tierwise("advise", profile, *AS_WATCHED).stdout
    assert_fits_the_screen(text)
    assert text.isascii() and "\033" not in text
    assert re.findall(r"^\w+", text, re.M)[:10] == [
        "Buy", "Parts", "Change", "Speed", "Margin", "Why", "Budgets", "Seen", "Check", "Assumed"]
    for part in ("times faster than today", "Psi = ", "Crossover budgets", "read misses",
                 "1,000,000,000 page reads", "0 events lost", "Prices are assumed",
                 "8 ms and 150 MiB/s are assumed", "--details\" prints the commands"):
        assert part in flowed(text)
    assert "lvconvert --type cache" in tierwise("advise", profile, "--details").stdout
    assert "ssumed" not in tierwise("advise", profile, "--config", EXAMPLE, "--stored", "1T").stdout


@pytest.mark.parametrize("args", [
    ["-b", 0], ["-b", 1e15], ["-b", 1e-9], ["--add", "-b", 50], ["--rate", 1e9], ["--shrink", "5%"],
    ["--target-latency", "1ns"], ["--target-hit-ratio", "90%"], ["--sizes", "ram=1G,ssd=1000T"],
    ["--weight", 2, "--add"]], ids=str)
def test_every_question_fits_the_screen(profile, args):
    assert_fits_the_screen(tierwise("advise", profile, *args).stdout)
    details = tierwise("advise", profile, *args, "--details").stdout
    assert "Tiers" in details and max(map(len, details.splitlines())) <= 80


@pytest.mark.parametrize("args", [[], ["-b", 0.03], ["-b", 1e-5]], ids=str)
def test_no_sum_is_finer_than_a_coin(tmp_path, args):
    tiny = random_reads(tmp_path / "p.json", polynomial(1.5, MIB / 16), 4 * MIB)
    assert not re.search(r"\$\d+\.\d{3}", tierwise("advise", tiny, *args).stdout)


def test_the_ladder_can_be_asked_for_again_and_reaches_the_next_gain(tmp_path, profile):
    tiers = [replace(RAM, step=64 * GIB), SSD, HDD]
    ladder = advise(profile, tiers, "-b", 20)["ladder"]
    assert [rung["budget"] for rung in ladder] == pytest.approx([0.8, 1.6, 3.2, 20, 260])
    for rung in ladder:
        assert sizes(advise(profile, tiers, "-b", f"{rung['budget']:.2f}")) == sizes(rung)


def test_a_margin_names_the_tier_that_it_relies_on(tmp_path):
    profile = random_reads(tmp_path / "p.json", staircase((GIB, 0.5), (8 * GIB, 0.4)), 8 * GIB)
    config = write_config(tmp_path / "c.conf", [RAM, SSD, HDD])
    # Without the SSD, 1 GiB of RAM would be 25% slower than the 8 GiB that are advised.
    text = flowed(tierwise("advise", profile, "-c", config, "-b", 100).stdout)
    assert "ram of any size if the rest goes to ssd. Spending 0.80 comes as close." in text


def test_many_tiers_and_long_names_fit_the_screen(tmp_path):
    profile = random_reads(tmp_path / "p.json", polynomial(1.7, GIB), 2**42,
                           block_sizes=BLOCK_SIZES, targets="/srv/" + "é" * 300)
    tiers = [replace(tier, name=tier.name + "-" + "x" * 20) for tier in CANDIDATES]
    config = write_config(tmp_path / "c.conf", tiers)
    assert_fits_the_screen(tierwise("advise", profile, "-c", config, "-b", 900).stdout)


def test_colour_only_on_a_terminal_that_wants_it(profile):
    coloured = on_terminal("advise", profile)
    assert "\033[1" in coloured and "Ψ" in coloured and "█" in coloured
    assert on_terminal("advise", profile, NO_COLOR="1") == re.sub("\033\\[[0-9;]*m", "", coloured)
    assert "\033" not in on_terminal("advise", profile, TERM="dumb")
    assert on_terminal("advise", profile, LC_ALL="C").isascii()


def test_names_stay_text(tmp_path):
    name = '\033[2J"%s<b>\u202e'
    profile = live_profile(tmp_path / "p\033.json", targets=name + "\nBuy", host=name)
    config = write_config(tmp_path / "c.conf", [replace(RAM, name='\033a"%s\u202e'), SSD, HDD])
    for profiles in [profile], [profile, profile]:
        text = tierwise("advise", *profiles, "-c", config, "--details").stdout
        assert "\033" not in text and "\u202e" not in text and "\nBuy" not in text
        assert tierwise_json("advise", *profiles, "-c", config)["tiers"][0]["name"] == '?a"%s???'


@pytest.mark.parametrize("observed, agrees", [(0.2, True), (0.16, True), (0.3, False),
                                              (0.1, False)])
def test_the_self_check(tmp_path, observed, agrees):
    profile = live_profile(tmp_path / "p.json", observed)
    check = tierwise_json("advise", profile)["self_check"]
    assert (check["predicted_miss_ratio"], check["agrees"]) == (pytest.approx(0.2), agrees)
    assert check["observed_miss_ratio"] == pytest.approx(observed)
    text = flowed(tierwise("advise", profile).stdout)
    assert "20% predicted" in text and f"{observed:.0%} observed" in text
    assert ("self-check disagrees" in text) != agrees


@pytest.mark.parametrize("observed, agrees", [
    ({}, False), ({"cached_at_start_bytes": GIB}, True), ({"device_read_bytes": 2 * GIB}, False),
    ({"device_read_bytes": 2 * GIB, "readahead_pages": 3 * 2**18}, True)])
def test_the_self_check_allows_for_a_warm_start_and_for_readahead(tmp_path, observed, agrees):
    profile = random_reads(tmp_path / "p.json", staircase((GIB, 1 / 3)), GIB, references=3 * 2**18,
                           source="live", observed={"page_cache_bytes": 8 * GIB, **observed})
    assert tierwise_json("advise", profile)["self_check"]["agrees"] == agrees


def test_the_sampling_error_is_shown(tmp_path):
    pages = (np.random.default_rng(1).random(400_000) ** 3 * 300_000).astype(int).tolist()
    what_if = [RAM, HDD], "--sizes", "ram=128M"
    exact = advise(replay_pages(tmp_path / "e.json", pages, "--block-sizes", "4K"), *what_if)
    profile = replay_pages(tmp_path / "s.json", pages, "--block-sizes", "4K", "--memory", "1M")
    sampled = advise(profile, *what_if)
    assert exact["mean_access_error_seconds"] == 0
    error = sampled["mean_access_error_seconds"]
    assert 0 < error < 0.1 * sampled["mean_access_seconds"]
    assert abs(sampled["mean_access_seconds"] - exact["mean_access_seconds"]) < 2 * error
    text = flowed(tierwise("advise", profile, "--sizes", "ram=128M").stdout)
    assert "+/-" in text and "sampled 1 in" in text
    for source, remedy in ("replay", "more --memory."), ("live", "or --cpu-budget."):
        profile.write_text(json.dumps({**json.loads(profile.read_text()), "source": source}))
        text = flowed(tierwise("advise", profile, "--sizes", "ram=4K").stdout)
        assert "were not resolved" in text and remedy in text


@pytest.mark.parametrize("aligned", [False, True])
def test_the_interval_holds_when_few_misses_pay_for_a_seek(tmp_path, aligned):
    rng = np.random.default_rng(1)
    trace, profile = tmp_path / "t.lis", tmp_path / "p.json"
    starts, lengths = (rng.random(10_000) ** 3 * 10**6).astype(int), rng.integers(1, 64, 10_000)
    write_arc(trace, *((starts // 32 * 32, np.full(10_000, 32)) if aligned else (starts, lengths)))

    def answers(*options):
        tierwise("replay", trace, "--block-sizes", "4K,64K", "-o", profile, *options)
        for question in "ram=128M,ssd=0", "ram=32M,ssd=512M":
            advice = tierwise_json("advise", profile, "--sizes", question)
            yield advice["mean_access_seconds"], advice["mean_access_error_seconds"]

    exact = np.array([*answers("--exact")])[:, 0]
    times, errors = np.array([[*answers("--memory", "1M", "--seed", seed)]
                              for seed in range(10)]).transpose(2, 0, 1)
    assert np.mean(abs(times - exact) <= errors) >= 0.9
    assert np.mean(errors) < 6 * np.std(times - exact), "it is too wide to be of use"


@pytest.mark.parametrize("classes", [{}, {"read_random": (300, staircase((MIB, 0.1)))},
                                     {"write_random": (10**6, staircase((MIB, 0.1)))}])
def test_too_little_is_said_instead_of_advice(tmp_path, classes):
    profile = write_profile(tmp_path / "p.json", classes, MIB, BLOCK_SIZES)
    text = tierwise("advise", profile).stdout
    assert "Too little has been seen" in text and "Buy" not in text
    advice = advise(profile, [RAM, SSD, HDD], "--budget", 5)
    assert (advice["status"], advice["budget"], sizes(advice)) == ("too_little", 5, [0, 0])
    assert advice["psi"] == pytest.approx(3200) and advice["mean_access_seconds"] >= 0
    assert tierwise_json("advise", profile, profile)["status"] == "too_little"


def test_thin_data_gets_advice_with_a_warning(tmp_path):
    profile = random_reads(tmp_path / "p.json", staircase((MIB, 0.1)), MIB, references=3000)
    text = tierwise("advise", profile).stdout
    assert text.startswith("Buy") and "Warning  Few reads" in text


def test_a_fleet_fits_the_screen_and_ranks_its_servers(tmp_path):
    profiles = [random_reads(tmp_path / f"{i}.json", staircase((GIB, 0.1)), GIB, host=f"fs{i}",
                             seconds=1e6 * (i + 1)) for i in range(40)]
    text = tierwise("advise", *profiles, "--budget", 100).stdout
    assert_fits_the_screen(text)
    assert re.findall(r"^ +\d+ (fs\d+)", text, re.M)[:3] == ["fs0", "fs1", "fs2"]
    assert " fs39 " in tierwise("advise", *profiles, "--budget", 100, "--details").stdout
    profiles[20].write_text(profiles[20].read_text()[:500])
    failed = tierwise("advise", *profiles, status=1)
    assert "20.json" in failed.stderr and not failed.stdout


@pytest.mark.parametrize("args, message", [
    (["--budget", "-5"], "negative"), (["--budget", "lots"], "not an amount of money"),
    (["--budget", "1,000"], "write 1000 or 1.000"), (["--budget", "5k"], "not an amount"),
    (["--budget", "1e99"], "absurdly large"), (["--budget", "€5"], "one currency"),
    (["--sizes", "tape=1G"], 'no cache tier "tape"'), (["--sizes", "ram=16"], "less than a page"),
    (["--own", "16G"], "write ram=16G"), (["--rate", "0"], "not a rate"),
    (["--target-hit-ratio", "90"], "like 5% or 0.05"), (["--weight", "0"], "above 0"),
    (["--budget", "5", "--shrink", "5%"], "different questions")], ids=str)
def test_a_wrong_call_gets_one_message(profile, args, message):
    failed = tierwise("advise", profile, *args, status=2)
    assert message in failed.stderr and failed.stderr.count("\n") == 1 and not failed.stdout


def test_a_bad_configuration_names_the_file_and_line(tmp_path, profile):
    config = tmp_path / "c.conf"
    config.write_text("[tier ram]\nlatency = 100ns\nprice = 0/GiB\n[tier hdd]\n")
    assert f"{config}:3: price: it must be above zero" in tierwise(
        "advise", profile, "-c", config, status=1).stderr
    config.write_text("\n")
    assert "is empty" in tierwise("advise", profile, "-c", config, status=1).stderr
    write_config(config, [replace(RAM, block_size=8192), HDD])
    assert "--block-sizes" in tierwise("advise", profile, "-c", config, status=1).stderr
    assert "missing.conf" in tierwise("advise", profile, "-c", tmp_path / "missing.conf",
                                      status=1).stderr


@pytest.mark.parametrize("save", [
    lambda text: text.encode("utf-8-sig"), lambda text: text.encode("utf-16"),
    lambda text: text.replace("\n", "\r\n").encode("utf-16-be"),
    lambda text: text.replace("\n", "\n\n\t").replace(" = ", "\t=\t").strip().encode(),
    lambda text: text.replace("0.10", "0,10").replace(" ", "\N{NO-BREAK SPACE}").encode(),
    lambda text: text.replace("$", "").replace("/GiB", " € / GiB").encode("cp1252"),
    lambda text: re.sub(r"= (\S+)", r'= "\1"', text).encode(),
    lambda text: text.upper().replace("/DEV/", "/dev/").encode(),
    lambda text: ("Prices for the file server\n" + text).encode()])
def test_configurations_as_people_save_them(tmp_path, profile, save):
    def answer(config):
        advice = json.loads(tierwise("advise", profile, "-c", config, "--json").stdout)
        return advice["psi"], advice["budget"], advice["mean_access_seconds"], sizes(advice)

    saved = tmp_path / "saved.conf"
    saved.write_bytes(save(EXAMPLE.read_text()))
    assert answer(saved) == answer(EXAMPLE)
    assert answer(EXAMPLE)[1] == 200


def test_quotes_keep_comment_signs_in_a_value(tmp_path, profile):
    device = "/dev/disk/by-label/cache #2 ; new"
    ssd = replace(SSD, block_size=0, more=f'kind = lvmcache\ndevice = "{device}"  ; "a" comment')
    commands = advise(profile, [RAM, ssd, HDD], "-b", 40)["tiers"][1]["setup_commands"]
    assert shlex.split(commands[0])[-1] == device


def test_the_backing_store_is_measured_unless_it_is_configured(tmp_path):
    observed = {"device_reads": 10**6, "device_read_bytes": 4096 * 10**6,
                "device_read_ns": 5 * 10**12}
    profile = random_reads(tmp_path / "p.json", staircase((GIB, 0.1)), GIB, source="live",
                           observed=observed)
    config = tmp_path / "c.conf"
    config.write_text(RAM.section() + "[tier hdd]\n")
    advice = tierwise_json("advise", profile, "-c", config, "-b", 4)
    assert advice["tiers"][1]["latency_source"] == "measured"
    assert advice["mean_access_seconds"] == pytest.approx(100e-9 + 0.1 * 5e-3, rel=0.01)
    assert advise(profile, [RAM, HDD], "-b", 4)["mean_access_seconds"] == pytest.approx(
        100e-9 + 0.1 * 8e-3)
