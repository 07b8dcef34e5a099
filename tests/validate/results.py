"""What the guests gave, kept in files so that a change to the model can be judged again at once."""
import json
from dataclasses import dataclass
from pathlib import Path

from support.product import MIB, tierwise_json
from validate.workloads import PAGE

TIERS = """[tier ram]\nprice = 4/GiB\nlatency = 100ns
[tier ssd]\nkind = {kind}\nprice = 0.1/GiB\nlatency = 100us
[tier hdd]\nlatency = 8ms\n"""


@dataclass
class Results:
    """Those of one workload beneath one kind of cache, on one kernel."""
    folder: Path
    workload: str

    def path(self, name):
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / f"{self.workload}.{name}.json"

    def has(self, name):
        return self.path(name).exists()

    def save(self, name, counts):
        self.path(name).write_text(json.dumps(counts))

    def save_watch(self, name, counts, trial):
        self.path(f"{name}-profile").write_bytes(trial.profile())
        self.save(name, counts)

    def counts(self, name):
        counts = json.loads(self.path(name).read_text())
        if self.workload == "sqlite-mmap":
            counts["asked_pages"] = Results(self.folder, "sqlite").counts(name)["asked_pages"]
        return counts

    def advise(self, watch, more_ram_mib, ssd_mib=0, kind="lvmcache", options=()):
        """The advice for this much more RAM than the watch had."""
        profile, config = self.path(f"{watch}-profile"), self.folder / f"{kind}.conf"
        config.write_text(TIERS.format(kind=kind))
        today = json.loads(profile.read_text())["observed"]["page_cache_bytes"]
        return tierwise_json("advise", profile, "--config", config, *options, "--sizes",
                             f"ram={today + int(more_ram_mib * MIB)},ssd={ssd_mib * MIB}")

    def row(self, measured, advice):
        """The pages that the disk delivered for each page read, and the number of its reads."""
        counts = self.counts(measured)
        return {"workload": self.workload,
                "measured": counts["read_pages"] / counts["asked_pages"],
                "predicted": advice["backing_read_bytes"] / PAGE / counts["asked_pages"],
                "measured_reads": counts["reads"], "predicted_reads": advice["backing_reads"]}
