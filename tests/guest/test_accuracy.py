"""Short cases of `make validate`: real caches do as a watch under memory pressure predicted."""
from dataclasses import replace

import pytest

from validate import page_cache, ssd_cache
from validate.results import Results


def test_whole_files_in_more_ram(guest, tmp_path):
    results, watches = Results(tmp_path, "files"), ["full, exact", "light, exact"]
    page_cache.measure(guest, results, data_mib=24, limit_mib=4, watches=watches, factors=[2])
    for watch in watches:
        row = page_cache.compare(results, watch, 2, limit_mib=4)
        assert row["predicted"] == pytest.approx(row["measured"], abs=page_cache.WORST_TARGET)
        # The RAM must matter, or today's traffic would do as the prediction.
        today = results.counts(watch)
        assert today["read_pages"] / today["asked_pages"] > row["measured"] + 0.1


@pytest.mark.only_on("6.12", "newest")
def test_a_dm_cache_beneath_the_page_cache(guest, tmp_path):
    cache = replace(ssd_cache.CACHES["dm-cache"], data_mib=24, limit_mib=4, size_mib=24, seconds=0,
                    factors=[1])
    results = Results(tmp_path, "files")
    ssd_cache.measure(guest, cache, [results])
    row = ssd_cache.compare(cache, results, 1)
    assert row["predicted"] == pytest.approx(row["measured"], abs=ssd_cache.WORST_TARGET)
    today = results.counts("watch")
    assert today["read_pages"] / today["asked_pages"] > row["measured"] + 0.2
