"""Debian's 5.10 and real-time kernels, and a 6.1 that hides what 5.14 lacks."""
import json

import pytest

from support import every_path
from support.disguise import hiding
from support.every_path import Case, workload
from support.guest import DISKS
from support.product import MIB, tierwise_json
from support.tally import PROGRAMS
from validate import page_cache
from validate.results import Results
from validate.trial import GO_COLD, disk_counts
from validate.workloads import PAGE

# xfs tries each of these twice.
SECTORS_INTO_A_HOLE = Case("direct writes of a sector", f"truncate -s {MIB} hole; " + workload(
    "write", "hole", size=512, stride=4 * PAGE, length=MIB, direct=1) + "; rm hole",
    {"direct_writes": 64})


@pytest.mark.only_on("5.10")
@pytest.mark.parametrize("command", ["run --duration 1s", "check"])
def test_light_is_offered_by_name(guest, command):
    [message] = guest.run(f"tierwise {command} --path {guest.mount()}",
                          status=1).stderr.splitlines()
    assert "no hook for page-cache reads" in message and "tierwise run --light" in message


@pytest.mark.only_on("5.10")
@pytest.mark.parametrize("kind", ["ext4", "xfs"])
def test_light_counts_one_partition_as_the_kernel_does(guest, kind, tmp_path):
    guest.install(PROGRAMS / "workload")
    guest.run(f"printf 'n\\np\\n1\\n2048\\n+400M\\nn\\np\\n2\\n900000\\n+16M\\nw\\n' | "
              f"fdisk -u {DISKS[0]}")
    watched, other = f"{DISKS[0]}p1", f"{DISKS[0]}p2"
    point = guest.mount(kind, device=watched)
    guest.run(workload("write", f"{point}/file", size=MIB, length=16 * MIB) + f"; {GO_COLD}")
    guest.write("/tmp/work.sh", workload("read", other, direct=1, size=MIB) + "\n"
                + workload("read", f"{point}/file", shuffle=1, stride=2 * PAGE))
    before = disk_counts(guest, watched)
    guest.run(f"tierwise run --light --exact --path {point} -o profile.json -- sh -e work.sh")
    delivered = disk_counts(guest, watched)["read_pages"] - before["read_pages"]
    advice = tierwise_json("advise", guest.fetch("/tmp/profile.json", tmp_path), "--add")
    assert advice["today"]["backing_read_bytes"] / PAGE == pytest.approx(delivered, abs=16)
    assert delivered >= 2048


@pytest.mark.only_on("5.10")
def test_light_predicts_more_ram(guest, tmp_path):
    results, watch = Results(tmp_path, "files"), "light, exact"
    page_cache.measure(guest, results, data_mib=24, limit_mib=4, watches=[watch], factors=[2])
    row, today = page_cache.compare(results, watch, 2, limit_mib=4), results.counts(watch)
    assert row["predicted"] == pytest.approx(row["measured"], abs=page_cache.WORST_TARGET)
    assert today["read_pages"] / today["asked_pages"] > row["measured"] + 0.1


@pytest.mark.only_on("6.1")
@pytest.mark.parametrize("kind", ["ext4", "xfs"])
def test_every_path_as_on_5_14(guest, kind):
    """It has neither iomap's tracepoint, nor the helper that finds a thread's registers."""
    with hiding(guest, "btf_trace_iomap_iter", "BPF_FUNC_task_pt_regs"):
        every_path.check_in(guest, guest.mount(kind),
                            [*every_path.cases(kind), SECTORS_INTO_A_HOLE])


@pytest.mark.only_on("6.1-rt")
def test_a_real_time_kernel_tells_staged_writes_from_reads(guest):
    """Its locks keep their owner in another place."""
    point = guest.mount()
    guest.install(PROGRAMS / "workload")
    guest.write("/tmp/work.sh", workload("write", f"{point}/file", size=MIB, length=2 * MIB) + "\n"
                + workload("read", f"{point}/file", size=MIB, length=MIB, cold=1))
    for mode in "", "--light":
        guest.run(f"rm -f {point}/file; tierwise run {mode} --exact --path {point} -o p.json -- "
                  "sh -e work.sh")
        staged = json.loads(guest.read("/tmp/p.json"))["page_cache_traffic"]["references"]
        assert 256 <= staged["read_random"] + staged["read_sequential"] <= 512 + 32
