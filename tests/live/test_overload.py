"""Overload costs precision, never a silent loss. The steps that start with "!" stall the reader."""
import pytest

from support.every_path import workload
from support.product import MIB
from support.tally import host_tally

PAGES = 16_384
FILL = workload("write", size=MIB, length=64 * MIB)
FLOOD = workload("read", shuffle=1, passes=30)  # nearly four times what the ring holds


def test_exact_mode_counts_the_events_that_it_loses(ext4):
    _, flood = host_tally([FILL, "!" + FLOOD], "--path", ext4, folder=ext4)
    assert flood.lost_events > 0 and flood.reads + flood.lost_events == 30 * PAGES
    assert any("events were lost" in warning for warning in flood.warnings)


def test_a_filling_ring_lowers_the_rate_which_then_recovers(ext4):
    steps = [FILL, "!" + FLOOD, "sleep 3.5", workload("read", shuffle=1)]
    _, flood, rest, after = host_tally(steps, "--path", ext4, "--cpu-budget", 1, folder=ext4)
    assert flood.peak_shift > 0 and flood.skipped > 0
    assert (flood.reads, flood.lost_events) == (30 * PAGES, 0)
    assert flood.first_touches == pytest.approx(0, abs=0.01 * flood.reads)
    assert (rest.shift, after.skipped, after.reads) == (0, 0, PAGES)
