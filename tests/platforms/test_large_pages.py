"""On a kernel with 16 KiB pages, requests count in 4 KiB pages, and RAM in the kernel's."""
import pytest

from support.every_path import workload
from support.product import KIB, MIB, tierwise_json
from support.tally import guest_tally
from validate import page_cache
from validate.results import Results

pytestmark = pytest.mark.only_on("6.12-arm64-16k")
LIMIT_MIB = 8


def test_a_small_read_is_one_reference_wherever_it_lies(guest):
    point = guest.mount()
    _, *steps = guest_tally(guest, [workload("write", size=MIB, length=MIB), *(
        workload("read", offset=offset, stride=16 * KIB) for offset in range(0, 16 * KIB, 4 * KIB))
    ], "--path", point, folder=point)
    assert [(step.kernel_page_bytes, step.reads) for step in steps] == [(16 * KIB, 64)] * 4


def test_other_amounts_of_ram_for_small_random_reads(guest, tmp_path):
    """The target is in the kernel's pages for each read, and the figures are in 4 KiB pages."""
    results, watches = Results(tmp_path, "zipf"), ["full, exact", "light, exact"]
    page_cache.measure(guest, results, data_mib=32, watches=watches, factors=[0.5, 2],
                       limit_mib=LIMIT_MIB)
    for watch, factor in (watches[0], 0.5), (watches[0], 2), (watches[1], 2):
        row, today = page_cache.compare(results, watch, factor, LIMIT_MIB), results.counts(watch)
        assert row["predicted"] == pytest.approx(row["measured"], abs=4 * page_cache.WORST_TARGET)
        assert abs(row["measured"] - today["read_pages"] / today["asked_pages"]) > 0.5
    advice = tierwise_json("advise", results.path("full, exact-profile"), "--add")
    assert advice["tiers"][0]["block_size"] == 16 * KIB and advice["self_check"]["agrees"]
