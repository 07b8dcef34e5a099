"""The metrics, the alert rules and the dashboard, with the real Prometheus tools."""
import contextlib
import json
import re
import stat
from types import SimpleNamespace

import pytest

from support import profiles, prometheus
from support.product import AS_WATCHED, MIB, ROOT, replay_pages, tierwise
from support.profiles import AWKWARD_NAME, DAY
from support.prometheus import parse, promtool, query, value
from support.service import eventually

ALERTS = ROOT / "scripts/dist/alerts.yml"
DASHBOARD = json.loads((ROOT / "scripts/dist/dashboard.json").read_text())
RAM = 'r"a\\m'
# Loops read ten times in a scattered order, on machines with 8 MiB of page cache. With $8, the
# small one fits in RAM and the large one on SSD.
LOOP_PAGES = {"small": 4096, "large": 16384}
TODAY_SECONDS = 100e-9 + 8e-3
ADVISED_SECONDS = {"small": 100e-9 + 0.1 * 8e-3, "large": 100e-6 + 0.1 * 8e-3}


@pytest.fixture(scope="module")
def textfiles(tmp_path_factory):
    files = {}
    for name, size in LOOP_PAGES.items():
        folder = tmp_path_factory.mktemp(name)
        profile = profiles.live(folder / "p.json", [page * 7 % size for page in range(size)] * 10,
                                targets=AWKWARD_NAME, memory=8 * MIB, lost_events=3,
                                device_reads=size * 10, device_read_bytes=size * 10 * 4096,
                                device_read_ns=size * 10 * 8_000_000)
        files[name] = folder / "tierwise.prom"
        tierwise("report", profile, "--config", profiles.write_config(folder, RAM), "--budget", 8,
                 "--textfile", files[name], *AS_WATCHED, umask=0o077)
    return files


@pytest.fixture(scope="module")
def fleet(textfiles, tmp_path_factory):
    """The address of a Prometheus that has scraped each host's node_exporter twice."""
    with contextlib.ExitStack() as stack:
        instances = {name: stack.enter_context(prometheus.node_exporter(path.parent))
                     for name, path in textfiles.items()}
        address = stack.enter_context(
            prometheus.prometheus(tmp_path_factory.mktemp("prometheus"), instances, ALERTS))
        eventually(lambda: len(query(address, "count_over_time(tierwise_info[5m]) >= 2")) == 2,
                   "scrapes", pause=0.1)
        yield SimpleNamespace(address=address, query=lambda text: query(address, text))


def test_the_file_passes_promtool_and_anyone_can_read_it(textfiles):
    assert promtool("check", "metrics", input=textfiles["small"].read_text()) == ""
    assert stat.S_IMODE(textfiles["small"].stat().st_mode) == 0o644


def test_the_values_are_those_of_the_loop(textfiles):
    samples = parse(textfiles["large"].read_text())
    assert value(samples, "references_total", operation="read") == 163_840
    assert value(samples, "lost_events_total") == 3
    assert value(samples, "sampling_ratio", block_size_bytes=4096) == 1
    assert value(samples, "footprint_bytes", block_size_bytes=4096) == 64 * MIB
    assert [value(samples, "read_miss_ratio", period="all", block_size_bytes=4096,
                  capacity_bytes=size * MIB) for size in (32, 64, 1 << 28)] == [1, 0.1, 0.1]
    assert value(samples, "psi", period="all") == pytest.approx(800)
    assert value(samples, "advised_size_bytes", period="all", tier="ssd") == 64 * MIB
    assert value(samples, "crossover_budget", period="all", tier=RAM) == pytest.approx(25)
    assert value(samples, "self_check_failed", period="all") == 0


def test_the_series_do_not_depend_on_the_footprint(textfiles):
    small, large = ({key for key in parse(path.read_text()) if "advised_block" not in key[0]}
                    for path in textfiles.values())
    assert small == large and len(small) < 200


def test_a_host_that_should_buy_nothing_adds_no_cost_to_the_fleet(tmp_path):
    profile = profiles.live(tmp_path / "p.json", [page * 7 % 4096 for page in range(4096)] * 10)
    samples = parse(tierwise("report", profile, "--config", profiles.write_config(tmp_path),
                             "--budget", 8, "--textfile", "-", *AS_WATCHED).stdout)
    for tier, size in (("ram", 32 * MIB), ("ssd", 0)):
        assert value(samples, "advised_size_bytes", period="all", tier=tier) == size
        assert value(samples, "advised_cost", period="all", tier=tier) == 0
    assert value(samples, "advised_access_seconds", period="all") == pytest.approx(
        ADVISED_SECONDS["small"])


def test_too_little_data_exports_no_advice(tmp_path):
    text = tierwise("report", replay_pages(tmp_path / "p.json", [1, 2]), "--textfile", "-").stdout
    assert promtool("check", "metrics", input=text) == ""
    assert value(parse(text), "advice_ready", period="all") == 0 and "advised" not in text


def test_every_sample_arrives_with_its_names_intact(fleet, textfiles):
    assert [number for _, number in fleet.query("node_textfile_scrape_error")] == [0, 0]
    arrived = {(labels.pop("__name__"), *sorted(
        pair for pair in labels.items() if pair[0] not in ("instance", "job"))): number
        for labels, number in fleet.query('{__name__=~"tierwise_.*",instance="small"}')}
    assert arrived == parse(textfiles["small"].read_text())
    assert fleet.query("tierwise_info")[0][0]["targets"] == AWKWARD_NAME


def expected_panels():
    """What each query of the dashboard must give, by its legend."""
    both = LOOP_PAGES.keys()
    return {
        "Hosts with advice": {"hosts": 2},
        "Advised size, whole fleet": {RAM: 16 * MIB, "ssd": 64 * MIB},
        "Cost of the advice": {"cost": 6.25 + 2.5},
        "Waiting saved each second": {
            host: (TODAY_SECONDS - ADVISED_SECONDS[host]) * LOOP_PAGES[host] * 10 / DAY
            for host in both},
        "Speed-up over today": {host: TODAY_SECONDS / ADVISED_SECONDS[host] for host in both},
        "Advised sizes": {f"small {RAM}": 16 * MIB, "small ssd": 0,
                          f"large {RAM}": 0, "large ssd": 64 * MIB},
        "Read miss ratio at the chosen cache size": dict.fromkeys(both, 0.1),
        "Self-check": {f"{host} {kind}": 1 for host in both for kind in ("predicted", "observed")},
        "Ψ": dict.fromkeys(both, 800),
        "References a second": {"read": 0, "write": 0},
        "Sampling rate": dict.fromkeys(both, 1),
        "Lost events": dict.fromkeys(both, 3),
        "Share of the time, by pool": {f"{host} pool 1": 1 for host in both},
        "Latency, by pool": {f"{host} pool 1": 8e-3 for host in both},
        "SSD cache, by pool": {"small pool 1 today": 0, "small pool 1 ssd": 0,
                               "large pool 1 today": 0, "large pool 1 ssd": 64 * MIB},
        "Hits in today's SSD caches": {},  # neither has one; test_existing_cache.py checks these
    }


@pytest.mark.parametrize("panel", DASHBOARD["panels"], ids=lambda panel: str(panel["id"]))
def test_a_dashboard_panel(fleet, panel):
    defaults = {variable["name"]: variable.get("allValue") or variable["current"]["value"]
                for variable in DASHBOARD["templating"]["list"] if variable["type"] == "query"}
    found = {}
    for target in panel["targets"]:
        expression = re.sub(r"\$(\w+)", lambda match: defaults[match[1]], target["expr"])
        for labels, number in fleet.query(expression):
            found[re.sub(r"{{(\w+)}}", lambda m: labels[m[1]], target["legendFormat"])] = number
    assert found == pytest.approx(expected_panels()[panel["title"]])


def test_the_dashboards_menus_offer_their_defaults(fleet):
    for variable in DASHBOARD["templating"]["list"][1:]:
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
        offered = prometheus.ask(fleet.address, f"label/{label}/values", **{"match[]": metric})
        assert offered and variable["current"]["value"] in [*offered, "$__all"]


def test_the_alerts_fire_when_they_should_and_only_then():
    promtool("check", "rules", "--lint-fatal", ALERTS)
    cases = ROOT / "tests/cli/alerts_test.yml"
    promtool("test", "rules", cases)
    assert set(re.findall(r"- alert: (\w+)", ALERTS.read_text())) == set(
        re.findall(r'alertname="(\w+)"', cases.read_text()))
