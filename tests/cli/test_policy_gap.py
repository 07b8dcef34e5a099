"""A profile with no miniatures gets the allowance that was measured with the real software."""
import re

import pytest

from support.product import ROOT, replay_pages, tierwise_json


@pytest.mark.parametrize("kind", ["lvmcache", "bcache"])
def test_the_default_gap_is_the_published_mean(kind, tmp_path):
    manual = (ROOT / "docs/internals/accuracy.md").read_text()
    published = int(re.search(rf"^\| {kind} \|.* (\d+)% \|$", manual, re.M)[1]) / 100
    profile = replay_pages(tmp_path / "profile.json", list(range(0, 1 << 16, 16)) * 2)
    config = tmp_path / "tiers.conf"
    config.write_text(f"[tier ssd]\nkind = {kind}\nprice = 1/GiB\nlatency = 1us\n"
                      "[tier hdd]\nlatency = 1s\n")
    advice = tierwise_json("advise", profile, "--config", config, "--sizes", "ssd=1G")
    lost = advice["mean_access_seconds_with_policy_gap"] - advice["mean_access_seconds"]
    assert lost / advice["hit_ratio"] == pytest.approx(published, abs=0.005)
