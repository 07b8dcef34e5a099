"""Advice from one day of a synthetic server, judged by hindsight over three years."""
import re
from dataclasses import replace

import pytest

from support import profiles, servers
from support.product import GIB, tierwise, tierwise_json
from support.prometheus import promtool
from support.servers import PLAIN_TIERS, Hindsight, replay_a_day

# A sixteenth of a server with 2 TiB, 50 reads a second, 32 GiB of RAM and $500.
SCALE, OWNED, BUDGET = 1 / 16, 2 * GIB, 31.25


class Day:
    def __init__(self, folder, kind, **variation):
        self.server = replace(kind(2 * servers.TIB, 50).scaled(SCALE), **variation)
        self.profile = replay_a_day(self.server, folder / "day.json", "--stored",
                                    int(self.server.stored), "--block-sizes", "4K,64K")
        self.config = folder / "plain.conf"
        self.config.write_text(PLAIN_TIERS)
        self.options = (self.profile, "--config", self.config, "--own", f"ram={OWNED}")

    def advice(self, *options, budget=BUDGET):
        return tierwise_json("advise", *self.options, "--budget", budget, *options)

    def text(self, *options, budget=BUDGET):
        return tierwise("advise", *self.options, "--budget", budget, *options).stdout

    def hindsight(self):
        return Hindsight(self.server, 400_000, OWNED)


def flowing(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def long_tail(tmp_path_factory):
    return Day(tmp_path_factory.mktemp("tail"), servers.long_tail, working_hours=True)


@pytest.mark.parametrize("kind", servers.KINDS[1:4], ids=lambda kind: kind.__name__)
def test_a_days_advice_gets_what_hindsight_would(tmp_path, kind):
    day = Day(tmp_path, kind)
    assert day.hindsight().share_of_saving(day.advice()) >= 0.9


def test_a_long_tail_gets_an_ssd_where_the_day_alone_would_not(long_tail):
    hindsight, advice = long_tail.hindsight(), long_tail.advice()
    assert hindsight.share_of_saving(advice) >= 0.9
    assert hindsight.share_of_saving(long_tail.advice("--horizon", "observed")) < 0.5
    assert advice["today"]["mean_access_seconds"] == pytest.approx(hindsight.today(), rel=0.05)
    forecast = advice["forecast"]
    assert (forecast["mean_access_low_seconds"] < hindsight.seconds_of(advice["tiers"])
            < forecast["mean_access_high_seconds"])


def test_more_money_buys_no_more_cache_than_there_is_data(long_tail):
    sizes = [tier["size_bytes"] for tier in long_tail.advice(budget=10**6)["tiers"]]
    assert max(sizes) == long_tail.server.stored


def test_data_that_is_read_once_gets_nothing_yet(tmp_path):
    day = Day(tmp_path, servers.read_once)
    advice = day.advice()
    assert day.hindsight().possible_gain(BUDGET) < 0.05
    assert (advice["cost"], advice["forecast"]["verdict"]) == (0, "nothing_yet")
    # The stored data would have been read through after about eight days.
    assert 4 < advice["forecast"]["watch_more_seconds"] / servers.DAY < 8
    assert re.match(r"(Idle .*)?Buy Buy nothing yet.* Watch for about \S+ days more",
                    flowing(day.text()))


def test_the_disks_work_is_that_of_the_servers_own_reads(long_tail):
    """Nine tenths of the reads fall in ten hours, and each one that misses is a seek."""
    seeks = long_tail.hindsight().misses(OWNED)[0] * long_tail.server.rate
    seconds_each = 8e-3 + 64 / (150 * 1024)
    disks = long_tail.advice()["disks"]
    assert disks["today"] == pytest.approx(
        {"reads_per_second": seeks, "wait_seconds_per_day": seeks * seconds_each * servers.DAY,
         "busy": seeks * seconds_each * 0.9 * 24 / 10}, rel=0.06)
    assert disks["after"]["reads_per_second"] < seeks / 20


def test_the_report_leads_with_idle_disks_or_the_purchase_and_fits_a_screen(long_tail, tmp_path):
    lines = long_tail.text().splitlines()
    labels = [line[:9].strip() for line in lines if line[:1].strip()]
    assert labels[:6] == ["Idle", "Buy", "Parts", "Change", "Speed", "Forecast"]
    assert len(lines) <= 30 and max(map(len, lines)) <= 80
    assert re.search(r"For 3 years, from 1 day that saw \S+% of the 128 GiB stored\."
                     r".* to warm up\. "
                     "A weekly job may be missing", flowing(long_tail.text()))
    assert "~forecast" in long_tail.text()
    (tmp_path / "slow.conf").write_text(PLAIN_TIERS.replace("8ms", "40ms"))
    assert long_tail.text("--config", tmp_path / "slow.conf").startswith("Buy ")


@pytest.mark.parametrize("budget, parts", [(13, "One 128 GB SSD, for about 11.92"),
                                           (60, "one 256 GB SSD")])
def test_the_parts_are_sold_and_afforded(long_tail, budget, parts):
    """128 GB holds only 93% of 128 GiB, so the next size is worth less RAM."""
    assert parts.lower() in flowing(long_tail.text(budget=budget)).lower()
    assert long_tail.advice(budget=budget)["parts"]["plan"]["cost"] <= budget


@pytest.mark.parametrize("question", [("--target-hit-ratio", "95%"), ("--target-latency", "30us")])
def test_a_target_that_the_day_cannot_reach_is_reached_over_the_horizon(long_tail, question):
    advice = tierwise_json("advise", *long_tail.options, *question)
    assert advice["status"] == "ok" and advice["tiers"][1]["size_bytes"] > 64 * GIB
    observed = tierwise_json("advise", *long_tail.options, *question, "--horizon", "observed")
    assert observed["status"] == "unreachable"


def test_a_fleet_and_a_diff_use_the_horizon(long_tail, tmp_path):
    other = profiles.edit(long_tail.profile, tmp_path / "other.json", targets="other")
    alone = long_tail.advice(budget=13)
    fleet = tierwise_json("advise", other, *long_tail.options, "--budget", 26)
    change = tierwise_json("diff", other, *long_tail.options, "--budget", 13)
    for plan in (*fleet["servers"], change["advice"]["after"]):
        assert plan["mean_access_seconds"] == pytest.approx(alone["mean_access_seconds"], rel=0.02)


def test_a_tier_is_bought_from_its_crossover_on_the_forecast_curves(long_tail):
    crossover = long_tail.advice()["tiers"][0]["crossover_budget"]
    assert crossover > 128 * 0.1
    plans = [long_tail.advice(budget=round(crossover * share, 2)) for share in (0.95, 1.3)]
    assert [plan["tiers"][0]["size_bytes"] > OWNED * 1.05 for plan in plans] == [False, True]


def test_metrics_mark_the_forecast_part(long_tail):
    text = tierwise("report", *long_tail.options, "--budget", BUDGET, "--textfile", "-").stdout
    parts = dict(re.findall(r'forecast_read_miss_ratio{capacity_bytes="(\d+)",part="(\w+)"', text))
    assert promtool("check", "metrics", input=text) == ""
    assert (parts[str(GIB)], parts[str(64 * GIB)]) == ("measured", "extrapolated")
