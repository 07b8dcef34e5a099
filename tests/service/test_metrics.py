"""A live agent's metrics, against promtool, the manual, the alert rules and the dashboard."""
import os
import re
import time

from support.product import ROOT, tierwise
from support.profiles import TIERS
from support.prometheus import parse, promtool, value


def test_a_live_agent_exports_what_is_documented_and_used(data, tmp_path):
    textfile, began = tmp_path / "tierwise.prom", time.time()
    (tmp_path / "c.conf").write_text(TIERS.format(ram="ram").replace(
        "100ns", "100ns\nowned = 1M\nreserved = 0"))
    with open(data, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    tierwise("run", "--path", data.parent, "--budget", 1, "--textfile", textfile,
             "--config", tmp_path / "c.conf", "--horizon", "1y", "--", "md5sum", data, data, data)
    assert promtool("check", "metrics", input=textfile.read_text()) == ""

    samples, reads = parse(textfile.read_text()), 3 * data.stat().st_size // 4096
    assert value(samples, "references_total", operation="read") == reads
    assert began - 1 <= value(samples, "last_update_timestamp_seconds") <= time.time() + 1
    for period in ("hour", "day", "week", "all"):
        assert value(samples, "period_read_references", period=period) == reads
        assert value(samples, "period_seconds", period=period) > 0
        assert value(samples, "advice_ready", period=period) == 1
    assert len(samples) <= 850

    names = {key[0].removeprefix("tierwise_") for key in samples}
    manual = (ROOT / "docs/reference/metrics.md").read_text()
    tables = manual.split("## Metrics")[1].split("## Alerts")[0]
    # A score takes hours, so test_forecast.py checks that one.
    names.add("forecast_error")
    # These need a cache, or a disk that streams.
    names |= {"pool_cache_predicted_hit_ratio", "pool_cache_observed_hit_ratio",
              "pool_bandwidth_bytes_per_second", "pool_latency_seconds"}
    assert names == set(re.findall(r"^\| `(\w+)`", tables, re.M))
    for shipped in ("alerts.yml", "dashboard.json"):
        text = (ROOT / "scripts/dist" / shipped).read_text()
        assert set(re.findall(r"\btierwise_(\w+)", text)) <= names
