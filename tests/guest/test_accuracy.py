"""A short case of `make validate`: the page cache behaves as one unconstrained run predicted."""
import pytest

from validate import page_cache

# workload.c reads 5 times the size of the data.
FIRST_TOUCHES = 1 / 5


def test_the_prediction_matches_what_the_disk_read(guest):
    for row in page_cache.compare(guest, "zipf", data_mib=24, limits_mib=[4, 8]):
        assert row["predicted"] == pytest.approx(row["measured"], abs=page_cache.WORST_TARGET)
        # The limit must bite, or first touches alone would agree.
        assert row["measured"] > FIRST_TOUCHES + page_cache.WORST_TARGET
