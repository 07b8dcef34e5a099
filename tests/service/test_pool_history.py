"""What an agent's state keeps of its pools."""
import gzip
import json

import pytest

from support.product import KIB, MIB, ROOT, curve, tierwise
from support.scratch import require_root, scratch_mount


@pytest.fixture
def mounts():
    require_root()
    with scratch_mount(size=64 * MIB) as first, scratch_mount(size=32 * MIB) as second:
        for mount in first, second:
            (mount / "file").write_bytes(bytes(400 * KIB))
        yield first, second


def resume(folder, mounts, *options, fixture=None, status=0):
    """Reads each mount's 100 pages."""
    if fixture:
        folder.mkdir()
        packed = (ROOT / f"tests/fixtures/agent-state-{fixture}.gz").read_bytes()
        (folder / "state").write_bytes(gzip.decompress(packed))
    return tierwise("run", *(f"--path={mount}" for mount in mounts), "--block-sizes", "4K,64K",
                    "--state-dir", folder, "--json", *options, "--", "md5sum",
                    *(mount / "file" for mount in mounts), status=status)


def reads_by_pool(folder):
    return {tuple(pool["site"]["mounts"]): sum(pool["references"].values())
            for pool in json.loads((folder / "all.json").read_text())["pools"]}


def test_a_state_with_pools_opens_and_takes_another(mounts, tmp_path):
    """The fixture saw 1,500 pages of /mnt/a and 500 of /mnt/b, twice."""
    folder = tmp_path / "state"
    assert "need --memory 16 MiB" in resume(folder, mounts[:1], "--memory", "8M",
                                            fixture="v2-pools", status=1).stderr
    resume(folder, mounts[:1])
    assert reads_by_pool(folder) == {("/mnt/a",): 3000, ("/mnt/b",): 1000, (str(mounts[0]),): 100}
    assert curve(folder / "all.json", "--pool", "/mnt/a", "--at", "8M")[0]["misses"] == 1500


def test_a_state_with_a_zpool_opens(mounts, tmp_path):
    """The fixture saw 100 records of 128 KiB, twice. This machine's RAM may drop its traffic."""
    resume(tmp_path / "state", mounts[:1], fixture="v2-zfs")
    assert reads_by_pool(tmp_path / "state") == {("/mnt/tank",): 6400, (str(mounts[0]),): 100}


def test_counts_from_before_pools_stay_apart_from_those_of_several(mounts, tmp_path):
    report = json.loads(resume(tmp_path / "state", mounts, fixture="v2-traffic").stdout)
    assert reads_by_pool(tmp_path / "state") == {(): 4000, **{(str(m),): 100 for m in mounts}}
    assert report["observed"]["read_references"] == 4200
    assert "pools_as_one" in {note["code"] for note in report["notes"]}


def test_a_second_pool_leaves_the_first_its_stacks(mounts, tmp_path):
    folder = tmp_path / "state"
    for watched in mounts[:1], mounts, mounts:
        report = json.loads(resume(folder, watched).stdout)
    assert reads_by_pool(folder) == {(str(mounts[0]),): 300, (str(mounts[1]),): 200}
    assert report["periods"]["hour"]["references"] == 500
    for mount in mounts:
        assert curve(folder / "all.json", "--pool", mount, "--at", "1M")[0]["misses"] == 100


def test_too_little_memory_for_two_pools_is_said(mounts, tmp_path):
    report = json.loads(resume(tmp_path / "state", mounts, "--memory", "8M").stdout)
    assert [sorted(pool["mounts"]) for pool in report["pools"]] == [sorted(map(str, mounts))]
    assert "pool_limit" in {note["code"] for note in report["notes"]}
