"""Stored profiles of every version must always open, and the manual must describe them.

The live one is of random and sequential, buffered and direct I/O on a scratch file system. The
replayed one is of a synthetic trace, and is sampled. Those of version 2 saw 2,000 pages read twice:
from cold, and in the one with traffic, dropped in between. Never make them again: add new ones.
"""
import gzip
import json
import re
import subprocess
import sys

import pytest

from support.product import ROOT, curve, tierwise, tierwise_json

STORED = ROOT / "tests" / "fixtures" / "profiles"
LIVE, REPLAYED = STORED / "live-v1.json", STORED / "replayed-v1.json"
HEARD = STORED / "live-v2-traffic.json"
POOLED, ZFS = STORED / "live-v2-pools.json", STORED / "live-v2-zfs.json"
MANUAL = (ROOT / "docs/reference/profile.md").read_text()
either = pytest.mark.parametrize("path", [LIVE, REPLAYED], ids=lambda path: path.name)


def as_read(path):
    """What the product kept of a profile, as a sum of that one period."""
    return json.loads(tierwise("merge", path, "-o", "-").stdout)


def members(node):
    if isinstance(node, dict):
        return set(node).union(*map(members, node.values()))
    return set().union(*map(members, node)) if isinstance(node, list) else set()


@either
def test_version_1_opens_whole(path):
    stored, kept = json.loads(path.read_text()), as_read(path)
    kept["observed"] = {name: kept["observed"][name] for name in stored["observed"]}
    assert stored.pop("version") == 1 and {name: kept[name] for name in stored} == stored
    assert tierwise_json("advise", path)["status"] == "ok"


@pytest.mark.parametrize("path", [STORED / "live-v2.json", HEARD], ids=lambda path: path.name)
def test_version_2_opens_whole(path):
    stored, kept = json.loads(path.read_text()), as_read(path)
    kept["observed"] = {name: kept["observed"][name] for name in stored["observed"]}
    assert stored["version"] == 2 and {name: kept[name] for name in stored} == stored
    rows = curve(path, "--block-size", "4K", "--at", "4M,8M")
    assert [row["misses"] for row in rows] == [4000, 2000]


def test_version_2_with_zfs_opens_whole():
    """A file of 100 records of 128 KiB was read twice, from cold."""
    stored, kept = json.loads(ZFS.read_text()), as_read(ZFS)
    assert kept["arc_miniatures"] == stored["arc_miniatures"]
    assert stored["observed"].items() <= kept["observed"].items()
    assert stored["pools"][0]["site"].items() <= kept["pools"][0]["site"].items()
    assert tierwise_json("advise", ZFS)["arc"]["predicted_misses"] == 100


def test_the_manual_names_every_member():
    profiles = [as_read(path) | {"observed": {}} for path in (LIVE, REPLAYED, HEARD, ZFS, POOLED)]
    profiles[-1]["pools"] = [pool | {"observed": {}} for pool in profiles[-1]["pools"]]
    names = {name.removeprefix("direct_") for name in members(profiles)}
    assert {"buffered_level", "replicates"} < names <= set(re.findall(r"`(\w+)`", MANUAL))


def test_the_manuals_example_agrees_with_curve(tmp_path):
    (tmp_path / "srv.json").write_text(REPLAYED.read_text())
    example = re.search(r"```python\n(.*?)```", MANUAL, re.S)[1]
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path)
    assert float(printed) == pytest.approx(curve(REPLAYED, "--at", "1G")[0]["miss_ratio"])


@pytest.mark.parametrize("save", [
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: gzip.compress(text.rstrip().encode("utf-8-sig")),
    lambda text: text.replace('"live"', '"Live"').encode(),
    lambda text: json.dumps(json.loads(text, parse_int=float), indent=4, sort_keys=True).encode()],
    ids=["UTF-16", "compressed, with a mark", "letter case", "sorted floats"])
def test_a_profile_as_other_tools_save_it(tmp_path, save):
    (tmp_path / "p.json").write_bytes(save(LIVE.read_text()))
    assert as_read(tmp_path / "p.json") == as_read(LIVE)


@pytest.mark.parametrize("change, cause", [
    (lambda text: "From the file server\n" + text, "damaged at line 1"),
    (lambda text: text.replace("{", '{"deep":' + "[" * 2048 + "]" * 2048 + ",", 1), "depth"),
    (lambda text: text + " " * (16 << 20), "limit of 16 MiB")], ids=["title", "nesting", "size"])
def test_a_refusal_names_its_cause(tmp_path, change, cause):
    (tmp_path / "p.json").write_text(change(LIVE.read_text()))
    assert cause in tierwise("curve", tmp_path / "p.json", status=1).stderr
