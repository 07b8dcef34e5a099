"""The agent's forecast: the stored size that it measures, its score, and when it has settled."""
import os
import random

import pytest

from support.product import MIB, tierwise_json
from support.prometheus import parse, value
from support.scratch import scratch_mount
from support.service import PAGE, Service

HOUR = 3600
PAGES = 24 * MIB // PAGE


@pytest.fixture(scope="module")
def store(disk):
    """A file on a file system of its own. `disk` has checked for root."""
    with scratch_mount() as mount:
        (mount / "data").write_bytes(os.urandom(PAGES * PAGE))
        os.sync()
        yield mount / "data"


def read(agent, clock, store, pages):
    """Reads the pages in an hour, and returns the report at its end."""
    with open(store, "rb", buffering=0) as file:
        for page in pages:
            os.pread(file.fileno(), PAGE, page * PAGE)
    agent.report()
    clock.pass_time(HOUR)
    return agent.report()


def work(agent, clock, store, hours, pages):
    """Hours of 1,500 reads, each of one of these pages. Returns the last report."""
    return [read(agent, clock, store, random.choices(pages, k=1500)) for _ in range(hours)][-1]


def watching(store, clock, *options):
    random.seed(1)
    return Service("--path", store.parent, "--exact", "--interval", "1000d", "--budget", 1,
                   *options, env=clock.env)


def test_the_stored_size_is_what_the_file_system_holds(store, clock, tmp_path):
    with watching(store, clock, "-o", tmp_path / "p.json") as agent:
        forecast = work(agent, clock, store, 2, range(PAGES))["forecast"]
        agent.stop()
    status = os.statvfs(store)
    assert forecast["stored_bytes"] == (status.f_blocks - status.f_bfree) * status.f_frsize
    assert forecast["stored_source"] == "profile"
    assert tierwise_json("advise", tmp_path / "p.json")["forecast"]["stored_bytes"] == forecast[
        "stored_bytes"]


def test_a_wrong_forecast_is_shown_and_widens_the_range_after_a_restart_too(store, clock, tmp_path):
    state = ("--state-dir", tmp_path / "state")
    with watching(store, clock, *state, "--textfile", tmp_path / "m.prom") as agent:
        right = work(agent, clock, store, 6, range(300))["forecast"]
        assert right["score"]["mean_error"] < 0.02 and right["score"]["widening"] == 0
        wrong = work(agent, clock, store, 3, range(PAGES))["forecast"]
        agent.stop()
    score = wrong["score"]
    assert score["forecast_footprint_bytes"] == pytest.approx(300 * PAGE, rel=0.1)
    assert score["footprint_bytes"] > 3000 * PAGE
    assert score["widening"] > 0.1
    assert value(parse((tmp_path / "m.prom").read_text()), "forecast_error") == pytest.approx(
        score["mean_error"])
    assert all(point["forecast_high"] - point["forecast_low"] >= score["widening"] * 0.99
               for point in wrong["curve"][:-1])
    assert "so the range is now wider" in " ".join(
        (tmp_path / "state/report.txt").read_text().split())
    with watching(store, clock, *state) as agent:
        assert agent.report()["forecast"]["score"] == score


def small_server(folder):
    """With almost no RAM, so that the SSD is sized by the data."""
    (folder / "c.conf").write_text(
        "[tier ram]\nprice = 1000000/GiB\nlatency = 100ns\nowned = 16K\nreserved = 0\n"
        "[tier ssd]\nprice = 10/GiB\nlatency = 100us\nblock_size = 4K\n[tier hdd]\nlatency = 8ms\n")
    return "--config", folder / "c.conf"


@pytest.mark.parametrize("growth, state", [(0, "settled"), (2, "growing")])
def test_advice_is_not_settled_while_the_data_that_sizes_it_grows(store, clock, tmp_path, growth,
                                                                  state):
    with watching(store, clock, *small_server(tmp_path), "--horizon", "observed") as agent:
        for hour in range(26):  # the new pages are so cold that the time hardly changes
            new = range(200 + growth * hour, 200 + growth * (hour + 1))
            read(agent, clock, store, [*random.choices(range(200), k=20_000), *new])
        report = read(agent, clock, store, reversed(range(new.stop)))
    assert report["settling"]["state"] == state


def test_advice_is_not_settled_while_the_forecast_cannot_decide(store, clock, tmp_path):
    """Nothing is read twice in a day, but the whole store comes round in two."""
    unread = random.Random(1).sample(range(PAGES), PAGES)
    with watching(store, clock, *small_server(tmp_path)) as agent:
        for _ in range(26):
            read(agent, clock, store, [unread.pop() for _ in range(150)])
        report = agent.report()
    assert report["forecast"]["verdict"] == "nothing_yet"
    assert report["settling"]["state"] == "growing"
