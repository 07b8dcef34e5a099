"""The agent's state file survives mutations."""
import gzip

from support.fuzz import fuzz
from support.product import ROOT


def test_state(tmp_path):
    saved = [gzip.decompress((ROOT / f"tests/fixtures/agent-state-{name}.gz").read_bytes())[:-8]
             for name in ("v1", "v2-traffic", "v2-pools", "v2-zfs")]
    fuzz("state", saved, tmp_path, runs=600)
