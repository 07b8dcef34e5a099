"""Each report's self-check agrees where the page cache acts as modelled, and warns where not."""
import pytest

from support.guest import DISKS
from support.product import MIB, tierwise_json
from validate import page_cache
from validate.workload import pages_read

READ = "dd if=/mnt/scratch/data of=/dev/null bs=64k status=none"


def watch(guest, script, folder):
    """The self-check of a run, the text of its warning, and the pages that the disk delivered."""
    guest.write("/tmp/workload.sh", script)
    before = pages_read(guest, DISKS[0])
    report = guest.run("tierwise run --path /mnt/scratch --exact -o profile.json -- "
                       "sh -e workload.sh").stdout
    delivered = pages_read(guest, DISKS[0]) - before
    advice = tierwise_json("advise", guest.fetch("/tmp/profile.json", folder))
    check = advice["self_check"]
    warning = "".join(note["text"] for note in advice["notes"] if note["code"] == "self_check")
    assert "\nCheck " in report and warning in " ".join(report.split())
    assert check["agrees"] == (not warning)
    assert check["observed_miss_ratio"] == pytest.approx(
        delivered / advice["observed"]["read_references"], abs=0.01)
    return check, warning


def watch_limited(guest, name, limit_bytes, folder, data_mib=16):
    workload = page_cache.prepare(guest, name, data_mib)
    guest.run(page_cache.limit_script(limit_bytes))
    return watch(guest, f"{page_cache.ENTER}; {workload.command()} >totals", folder)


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
    guest.run(f"dd if=/dev/zero of={guest.mount()}/data bs=1M count=8; {page_cache.GO_COLD}")
    check, warning = watch(guest, f"{READ}; {page_cache.GO_COLD}; {READ}", tmp_path)
    assert "more than predicted" in warning and "readahead" not in warning
    assert (check["predicted_miss_ratio"], check["observed_miss_ratio"]) == pytest.approx(
        (0.5, 1), abs=0.01)


def test_it_warns_when_misses_never_reach_the_disk(guest, tmp_path):
    guest.run(f"truncate -s 16M {guest.mount()}/data; {page_cache.GO_COLD}")
    check, warning = watch(guest, READ, tmp_path)
    assert "less than predicted" in warning and "sparse" in warning
    assert (check["predicted_miss_ratio"], check["observed_miss_ratio"]) == (1, 0)
