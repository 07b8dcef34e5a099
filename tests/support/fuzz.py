"""Runs a libFuzzer target that tests/fuzz/fuzz.mk has built."""
import os
import re
import subprocess

from support.product import BUILD

SECONDS = os.environ.get("TIERWISE_FUZZ_SECONDS")


def fuzz(name, seeds, folder, *args, runs=1500):
    """Runs fuzz_NAME from these seeds, which are bytes or text. A failing input stays in `folder`.

    The fixed seed makes every check try much the same inputs, unless `make fuzz` gives a time.
    """
    corpus = folder / "corpus"
    corpus.mkdir()
    for number, seed in enumerate(seeds):
        (corpus / f"seed{number}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
    effort = [f"-max_total_time={SECONDS}"] if SECONDS else ["-seed=1", f"-runs={runs}"]
    done = subprocess.run([BUILD / "fuzz" / f"fuzz_{name}", *args, *effort, "-timeout=60",
                           "-reload=0", "-close_fd_mask=3", "-verbosity=0", "-print_final_stats=1",
                           f"-artifact_prefix={folder}/", corpus],
                          capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0, done.stderr[-6000:]
    added = re.search(r"new_units_added: *(\d+)", done.stderr)
    assert int(added[1]) > 0, "no input reached new code: is the parser in FUZZ_SOURCES?"
