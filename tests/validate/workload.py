"""Runs workload.c in a guest, alone or watched by tierwise."""
import contextlib
import json
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from support.guest import Guest
from support.product import BINARY, BUILD, KIB, MIB, curve, tierwise_json

PROGRAM = BUILD / "tests" / "validate" / "accuracy-workload"
PAGE = 4 * KIB
LVMCACHE = """[tier ssd]\nkind = lvmcache\nprice = 0.1/GiB\nlatency = 100us
[tier hdd]\nlatency = 8ms\n"""
LVMCACHE_METADATA = 8 * MIB


@dataclass
class Workload:
    guest: Guest
    name: str
    path: str
    mebibytes: int

    def __post_init__(self):
        self.guest.install(BINARY, PROGRAM)

    def command(self, verb="run", seed=1, reads_a_second=0):
        return (f"{PROGRAM.name} {verb} {self.name} {self.path} {self.mebibytes} {seed} "
                f"{reads_a_second}")

    def run(self, before="", seed=1):
        """Runs it after the script `before`, and returns the totals that it counted."""
        script = f"{before}\n{self.command(seed=seed)}"
        return json.loads(self.guest.run(script, timeout=3600).stdout)

    def watch(self, target, seed=1):
        """Runs it under `tierwise run`. The Prediction covers this and its earlier watches."""
        self.guest.run(f"tierwise run {target} {self.path} --exact --state-dir {self.name} "
                       f"-o profile.json -- sh -c '{self.command(seed=seed)} >>{self.name}.totals'",
                       timeout=3600)
        totals = Counter()
        for line in self.guest.read(f"/tmp/{self.name}.totals").splitlines():
            totals.update(json.loads(line))
        return Prediction(self.guest.read("/tmp/profile.json"), totals)


@dataclass
class Prediction:
    profile: bytes
    totals: dict

    @contextlib.contextmanager
    def saved(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "profile.json")
            path.write_bytes(self.profile)
            yield path

    def read_misses(self, capacity_bytes):
        """The pages that `tierwise curve` expects to miss."""
        with self.saved() as path:
            [row] = curve(path, "--reads", "--block-size", PAGE, "--at", capacity_bytes)
        truth = self.totals["read_pages"]
        assert abs(row["references"] - truth) <= 0.005 * truth, \
            f"tierwise counted {row['references']:.0f} pages read, and the workload {truth}"
        return row["misses"]

    def lvmcache_misses(self, capacity_bytes, chunk):
        """The pages that `tierwise advise` expects an lvmcache tier to miss."""
        with self.saved() as path:
            config = path.with_name("tiers.conf")
            config.write_text(LVMCACHE)
            advice = tierwise_json("advise", path, "--config", config, "--sizes",
                                   f"ssd={capacity_bytes + LVMCACHE_METADATA}:{chunk}")
        assert advice["tiers"][0]["cache_bytes"] == capacity_bytes
        return advice["tiers"][0]["miss_ratio"] * self.totals["read_pages"]


def pages_read(guest, device):
    """The kernel's own count since boot, which includes readahead and metadata."""
    return int(guest.read(f"/sys/class/block/{Path(device).name}/stat").split()[2]) * 512 / PAGE
