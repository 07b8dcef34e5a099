"""The agent's state file survives mutations."""
import gzip

from support.fuzz import fuzz
from support.product import ROOT


def test_state(tmp_path):
    saved = gzip.decompress((ROOT / "tests/fixtures/agent-state-v1.gz").read_bytes())
    fuzz("state", [saved[:-8]], tmp_path, runs=600)
