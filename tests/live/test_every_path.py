"""Every I/O path is counted once on this machine's kernel."""
from contextlib import ExitStack

import pytest

from support import every_path
from support.scratch import mounted, scratch_mount
from support.tally import host_tally


@pytest.mark.parametrize("kind", every_path.KINDS)
def test_every_path(kind):
    with ExitStack() as stack:
        point = stack.enter_context(scratch_mount("ext4" if kind == "overlay" else kind))
        if kind == "overlay":
            layers = {name: point / name for name in ("lowerdir", "upperdir", "workdir")}
            for layer in layers.values():
                layer.mkdir()
            options = ",".join(f"{name}={layer}" for name, layer in layers.items())
            point = stack.enter_context(mounted("overlay", "overlay", options))
        cases = every_path.cases(kind)
        steps = host_tally([case.command for case in cases], "--path", point, folder=point)
    assert not (faults := every_path.faults(cases, steps)), "\n".join(faults)
