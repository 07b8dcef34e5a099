"""The self-check of ideal LRU agrees where Linux acts alike, and warns where not. The advice that
starts from the real traffic is right in either case."""
import pytest

from support.guest import DISKS
from support.product import MIB, tierwise_json
from validate.trial import GO_COLD, disk_counts
from validate.workloads import PAGE, workload_named

READ = "dd if=/mnt/scratch/data of=/dev/null bs=64k status=none"
GROUP = "/sys/fs/cgroup/limited"


def warning_in(advice):
    return "".join(note["text"] for note in advice["notes"] if note["code"] == "self_check")


def watch(guest, script, folder):
    """The self-check of a run with --ideal-lru, and the text of its warning."""
    guest.write("/tmp/workload.sh", script)
    before = disk_counts(guest, DISKS[0])["read_pages"]
    report = guest.run("tierwise run --path /mnt/scratch --exact --ideal-lru -o profile.json -- "
                       "sh -e workload.sh").stdout
    delivered = disk_counts(guest, DISKS[0])["read_pages"] - before
    profile = guest.fetch("/tmp/profile.json", folder)
    advice = tierwise_json("advise", profile, "--ideal-lru")
    check, warning = advice["self_check"], warning_in(advice)
    assert "\nCheck " in report and warning in " ".join(report.split())
    assert check["relied_on"] and check["agrees"] == (not warning)
    assert check["observed_miss_ratio"] == pytest.approx(
        delivered / advice["observed"]["read_references"], abs=0.01)
    real = tierwise_json("advise", profile, "--add")
    assert real["today"]["backing_read_bytes"] / PAGE == pytest.approx(delivered, rel=0.01, abs=8)
    assert not warning_in(real) and not real["self_check"]["relied_on"]
    return check, warning


def watch_limited(guest, name, limit_bytes, folder, data_mib=16):
    workload, point = workload_named(name, data_mib), guest.mount(options="noatime")
    workload.install(guest)
    guest.run(f"{workload.prepare(point)}; {GO_COLD}; mkdir {GROUP}\n"
              f"echo {limit_bytes} >{GROUP}/memory.max")
    return watch(guest, f"echo 0 >{GROUP}/cgroup.procs; {workload.run(point)} >pages", folder)


def test_it_agrees_under_a_memory_limit(guest, tmp_path):
    check, warning = watch_limited(guest, "zipf", 5 * MIB, tmp_path)
    assert not warning and 4 * MIB < check["page_cache_bytes"] < 5 * MIB
    assert check["predicted_miss_ratio"] == pytest.approx(check["observed_miss_ratio"], abs=0.05)


def test_it_names_readahead_that_random_reads_waste(guest, tmp_path):
    _, warning = watch_limited(guest, "zipf-readahead", 9 * MIB, tmp_path)
    assert "more than predicted" in warning and "readahead" in warning


def test_it_says_when_linux_beats_lru(guest, tmp_path):
    _, warning = watch_limited(guest, "backup", 20 * MIB, tmp_path, data_mib=48)
    assert "less than predicted" in warning and "scans" in warning


def test_it_agrees_when_the_data_was_cached_before(guest, tmp_path):
    guest.run(f"dd if=/dev/zero of={guest.mount()}/data bs=1M count=8")
    check, warning = watch(guest, f"{READ}; {READ}", tmp_path)
    assert not warning
    assert (check["predicted_miss_ratio"], check["observed_miss_ratio"]) == (0.5, 0)


def test_it_warns_when_something_empties_the_cache(guest, tmp_path):
    guest.run(f"dd if=/dev/zero of={guest.mount()}/data bs=1M count=8; {GO_COLD}")
    check, warning = watch(guest, f"{READ}; {GO_COLD}; {READ}", tmp_path)
    assert "more than predicted" in warning and "readahead" not in warning
    assert (check["predicted_miss_ratio"], check["observed_miss_ratio"]) == pytest.approx(
        (0.5, 1), abs=0.01)


def test_it_warns_when_misses_never_reach_the_disk(guest, tmp_path):
    guest.run(f"truncate -s 16M {guest.mount()}/data; {GO_COLD}")
    check, warning = watch(guest, READ, tmp_path)
    assert "less than predicted" in warning and "sparse" in warning
    assert (check["predicted_miss_ratio"], check["observed_miss_ratio"]) == (1, 0)
