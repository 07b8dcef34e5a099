"""Reports allow for the gap that was measured with the real cache software."""
import re

import pytest

from support.product import ROOT
from validate.ssd_cache import KINDS, allowed_gap


@pytest.mark.parametrize("cache", KINDS)
def test_the_default_gap_is_the_published_mean(cache):
    section = (ROOT / "docs/internals/accuracy.md").read_text().split(f"### {KINDS[cache]}\n")[1]
    published = int(re.search(r"^\| all \|.* (\d+)% \|$", section, re.M)[1]) / 100
    assert allowed_gap(cache) == pytest.approx(published, abs=0.005)
