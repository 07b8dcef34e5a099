"""The script behind `make demo`, cut short."""
import os
import subprocess
from pathlib import Path

from support.product import BINARY, ROOT, tierwise_json
from support.scratch import require_root


def demo(binary, folder):
    require_root()
    (folder / "tmp").mkdir()
    (folder / "tierwise").symlink_to(binary)
    done = subprocess.run([ROOT / "scripts/demo.sh", folder / "tierwise"], capture_output=True,
                          text=True, env={**os.environ, "DEMO_SECONDS": "3",
                                          "TMPDIR": str(folder / "tmp")})
    assert not os.listdir(folder / "tmp") and str(folder) not in Path("/proc/mounts").read_text()
    return done


def test_it_reports_periodically_and_buys_both_tiers(tmp_path):
    done = demo(BINARY, tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("\nSeen ") >= 2 and "\nParts " in done.stdout
    advice = tierwise_json("advise", tmp_path / "demo.json", "--config", ROOT / "scripts/demo.conf")
    assert all(tier["cost"] > 0 for tier in advice["tiers"][:2])
    assert "lvconvert" in advice["tiers"][1]["setup_commands"][-1]


def test_it_cleans_up_after_a_failure(tmp_path):
    assert demo("/bin/false", tmp_path).returncode == 1
