"""Months in a few seconds: recent periods, dated files and reloads."""
import gzip
import json
import os
import re
import time

import pytest

from support.product import AS_WATCHED, ROOT, curve, tierwise
from support.service import PAGE, Service, read_pages, references

HOUR, DAY = 3600, 86400
TIERS = "[tier ram]\nprice = {}/GiB\nlatency = 100ns\n[tier ssd]\nprice = 0.10/GiB\n" \
        "latency = 100us\n[tier hdd]\nlatency = 8ms\n"


def counts(report):
    return [references(report, period) for period in ("hour", "day", "week", "all")]


def test_each_period_holds_its_own_references_across_a_restart(watch, data, clock, tmp_path):
    args = (*watch, "--state-dir", tmp_path / "state", "--interval", "1000d")
    with Service(*args, env=clock.env) as agent:
        for pages, wait in ((1000, 10 * DAY), (2000, 6 * DAY), (500, DAY - HOUR), (1500, HOUR)):
            read_pages(data, pages)
            agent.report()
            clock.pass_time(wait)
            report = agent.report()
        assert counts(report) == [1500, 2000, 4000, 5000]
        agent.stop()
    clock.pass_time(30 * DAY)
    with Service(*args, json_reports=False, env=clock.env) as agent:
        read_pages(data, 1)
        agent.stop()
    for name, count in (("hour", 1501), ("day", 2001), ("week", 4001), ("all", 5001)):
        assert curve(tmp_path / f"state/{name}.json")[0]["references"] == count
    assert "best for the last hour, day and week too" in "".join(agent.lines)
    assert len(agent.lines) <= 30
    full = (tmp_path / "state/report.txt").read_text()
    assert re.findall(r"^(\w+) +Best would be ", full, re.M) == ["Hour", "Day", "Week"]
    assert "Settled" in full


def test_the_nights_work_does_not_hide_the_last_hour(watch, data, clock, tmp_path):
    """$1 buys either 8 MiB of SSD, which holds the night's loop, or 1 MiB of RAM for the day's."""
    (tmp_path / "c.conf").write_text(TIERS.format(1024).replace("0.10", "128"))
    with Service(*watch, "--config", tmp_path / "c.conf", "--budget", 1, "--block-sizes", "4K",
                 *AS_WATCHED, json_reports=False, env=clock.env) as agent, open(data, "rb") as file:
        for reports, pages in enumerate((2048, 256, 256), 1):
            for page in range(4 * 2048):
                os.pread(file.fileno(), PAGE, page * 7 % pages * PAGE)
            clock.pass_time(HOUR)
            agent.until(lambda: "".join(agent.lines).count("Settled") >= reports, "a report")
        agent.stop()
    last = " ".join("".join(agent.lines).split("Final")[1].split())
    assert "ram none" in last and "ssd 8 MiB" in last
    assert "Hour Best would be 1 MiB ram (100 ns a read); the advice gives 100 us." in last


def test_a_period_that_saturates_gets_no_time(watch, data, clock):
    args = (*watch, "--budget", 0.01, "--rate", 5e9)
    for json_reports in True, False:
        with Service(*args, json_reports=json_reports, env=clock.env) as agent:
            for _ in range(3):
                read_pages(data, 2048)
                clock.pass_time(HOUR)
                time.sleep(1.2)
            read_pages(data, 2048)
            agent.stop()
        if json_reports:
            hour = agent.last_report["periods"]["hour"]
            assert hour["best"]["saturated"] and hour["advised_access_seconds"] is None
        else:
            last = " ".join("".join(agent.lines).split("Final")[1].split())
            assert "Hour No plan within the budget keeps up" in last and " a read" not in last


def test_dated_profiles_are_bounded_and_add_up(watch, data, clock, tmp_path):
    history = tmp_path / "state/history"
    clock.set_date(500 * DAY - int(time.time()) % (1000 * DAY))  # to the middle of a period
    with Service(*watch, "--state-dir", tmp_path / "state", "--history-keep", 3,
                 "--history-interval", "1000d", "--interval", "9000d", env=clock.env) as agent:
        for number in range(1, 6):
            read_pages(data, 100 * number)
            clock.pass_time(1000 * DAY)
            agent.report()
        agent.stop()
    names = sorted(path.name.split("Z-")[1] for path in history.iterdir())
    assert names == ["3.json", "3.txt", "4.json", "4.txt", "5.json", "5.txt"]
    tierwise("merge", *history.glob("*.json"), "-o", tmp_path / "sum.json")
    assert curve(tmp_path / "sum.json")[0]["references"] == 300 + 400 + 500


def test_a_reload_takes_good_settings_and_keeps_the_old_ones_over_bad(disk, data, tmp_path):
    config = tmp_path / "tierwise.conf"
    run = f"[run]\npath = {disk}\nexact = yes\ntextfile = {tmp_path}/m.prom\n"
    config.write_text(run + TIERS.format(4))
    with Service("--config", config, "--budget", 7) as agent:
        read_pages(data, 2000)
        assert round(agent.report()["psi"]) == 3200
        config.write_text(run + "[advice]\nbudget = 9\n" + TIERS.format(8))
        agent.reload()
        unmeasured = TIERS.format(2).replace("100us", "100us\nblock_size = 8K")
        for bad, words in ((run + TIERS.format("lots"), "tierwise.conf:6"),
                           (run + "interval = never\n" + TIERS.format(2), "tierwise.conf:5"),
                           (run + "output = /no/such/p.json\n" + TIERS.format(2), "/no/such"),
                           (run + unmeasured, "8 KiB")):
            config.write_text(bad)
            agent.reload()
            assert "keeping the old settings" in agent.messages[-1] and words in agent.messages[-1]
        report = agent.report()
        assert (round(report["psi"]), report["budget"], references(report)) == (6400, 7, 2000)

        config.write_text(run + "interval = 0,05 s\nseed = 5\n" + TIERS.format(2))
        agent.reload()
        assert '"seed" takes effect only after a restart' in agent.log
        seen = len(agent.lines)
        agent.until(lambda: len(agent.lines) > seen + 2, "reports at the new interval")
        assert round(agent.last_report["psi"]) == 1600
        agent.stop()


def test_the_shipped_configuration_works_as_it_is_and_uncommented(watch, tmp_path):
    shipped = ROOT / "scripts/dist/tierwise.conf"
    lines = [line[1:] if line[:1] == "#" and line[1:2].strip() else line
             for line in shipped.read_text().splitlines()]
    (tmp_path / "all.conf").write_text("\n".join(lines))
    reports = [json.loads(tierwise("run", *watch, "--config", config, "--textfile",
                                   tmp_path / "m.prom", "--json", "--", "true").stdout)
               for config in (shipped, tmp_path / "all.conf")]
    assert reports[1]["budget"] == 500
    assert [[tier["name"] for tier in report["tiers"]] for report in reports] == [
        ["ram", "ssd", "disk"]] * 2


def test_a_state_file_of_version_1_opens(watch, tmp_path):
    """The fixture saw 2,000 pages read twice, two hours apart, and was saved an hour later."""
    (tmp_path / "state").mkdir()
    packed = (ROOT / "tests/fixtures/agent-state-v1.gz").read_bytes()
    (tmp_path / "state/state").write_bytes(gzip.decompress(packed))
    done = tierwise("run", *watch, "--block-sizes", "4K", "--state-dir", tmp_path / "state",
                    "--json", "--", "true")
    assert counts(json.loads(done.stdout)) == [2000, 4000, 4000, 4000]
    assert curve(tmp_path / "state/all.json", "--at", "8M")[0]["misses"] == 2000


@pytest.mark.parametrize("name, heard", [("v2", 0), ("v2-traffic", 4000)])
def test_a_state_file_of_version_2_opens(watch, tmp_path, name, heard):
    """Each saw 2,000 pages read twice, a second apart. In the second they came from the disk twice.
    The traffic is kept unless this machine has another amount of RAM."""
    (tmp_path / "state").mkdir()
    packed = (ROOT / f"tests/fixtures/agent-state-{name}.gz").read_bytes()
    (tmp_path / "state/state").write_bytes(gzip.decompress(packed))
    done = tierwise("run", *watch, "--block-sizes", "4K,64K", "--state-dir", tmp_path / "state",
                    "--json", "--", "true")
    assert references(json.loads(done.stdout)) == 4000
    miniatures = json.loads((tmp_path / "state/all.json").read_text())["miniatures"]
    assert miniatures["read_pages"] == (0 if "RAM has changed" in done.stderr else heard)
    assert curve(tmp_path / "state/all.json", "--at", "8M")[0]["misses"] == 2000
