"""`replay`: every format against an independent LRU stack, and what it says of the trace."""
import csv
import gzip
import json
import lzma
import os
import pty
import random
import select
import subprocess

import pytest

from support import traces
from support.product import BINARY, curve, tierwise
from support.traces import FORMATS, Request, counts, expected_counts, refusal, replay, saved

WORKLOAD = traces.workload()
PUBLIC = {"arc-P3.lis.zst": "arc", "arc-P6.lis.zst": "arc", "cloudPhysicsIO.csv": "cloudphysics",
          "msr-cambridge1-sample.csv": "msr", "systor17-traces-sample.csv.gz": "systor",
          "tencent-sample.csv.gz": "tencent", "lirs-sprite.trace.gz": "ids",
          "lirs-cs.trace.gz": "ids"}
COMPRESSORS = {"gzip": gzip.compress, "zstd": traces.zstd,
               "xz": lambda content: lzma.compress(content, preset=0)}
msr = FORMATS["msr"].write


@pytest.mark.parametrize("name", PUBLIC)
def test_public_traces_give_the_published_misses(shared_traces, name, tmp_path):
    done = tierwise("replay", shared_traces / name, "-o", tmp_path / "p.json")
    assert f"format {PUBLIC[name]}" in done.stderr
    columns = ("block_size", "capacity_bytes", "references", "misses")
    with open(shared_traces / "expected.csv") as file:
        expected = {tuple(int(row[column]) for column in columns)
                    for row in csv.DictReader(file) if row["trace"] == name}
    rows = curve(tmp_path / "p.json", "--at", ",".join({str(row[1]) for row in expected}))
    assert expected and expected <= {tuple(row[column] for column in columns) for row in rows}


@pytest.mark.parametrize("case", FORMATS)
def test_each_format_is_detected_and_counted_exactly(case, tmp_path):
    name, write, narrow = FORMATS[case]
    requests = narrow(WORKLOAD)
    path = saved(tmp_path, write(requests))
    profile = replay(path)
    assert f"trace: format {name}" in profile["stderr"]
    assert counts(profile) == expected_counts(requests)
    assert profile["observed"]["requests"] == len(requests)
    assert profile["targets"] == "trace"
    timeless = case in ("arc", "ids", "u64", "fio2")
    assert profile["seconds"] == (0 if timeless else pytest.approx(99.5, abs=0.51))
    dated = case in ("msr", "systor", "tencent", "alibaba", "cloudphysics", "thesios",
                     "tectonic", "baleen")
    assert profile["start_time"] == pytest.approx(traces.START * dated, abs=0.001)
    assert replay(path, "--format", name.upper())["levels"] == profile["levels"]


@pytest.mark.parametrize("case", FORMATS)
def test_a_single_request_is_enough(case, tmp_path):
    _, write, narrow = FORMATS[case]
    requests = narrow(WORKLOAD[:1])
    assert counts(replay(saved(tmp_path, write(requests)))) == expected_counts(requests)


@pytest.mark.parametrize("compression", COMPRESSORS)
@pytest.mark.parametrize("case", ["u64", "ids", "arc", "blktrace"])
def test_compressed_members_on_standard_input(case, compression, tmp_path):
    _, write, narrow = FORMATS[case]
    plain = write(narrow(WORKLOAD)) * 40
    packed = b"".join(map(COMPRESSORS[compression], (plain[:1001], b"", plain[1001:])))
    with open(saved(tmp_path, packed + bytes(8), "packed")) as file:
        profile = replay("-", stdin=file)
    assert f"standard input: format {case}, {compression}" in profile["stderr"]
    assert profile["levels"] == replay(saved(tmp_path, plain))["levels"]


@pytest.mark.parametrize("compression", COMPRESSORS)
@pytest.mark.parametrize("repeats", [1, 100])
def test_a_cut_off_or_damaged_file_is_an_error_and_spares_the_old_profile(compression, repeats,
                                                                          tmp_path):
    packed = COMPRESSORS[compression](msr(WORKLOAD) * repeats)
    profile = saved(tmp_path, "old", "p.json")
    flipped = packed[:-3] + bytes([packed[-3] ^ 1]) + packed[-2:]
    for content, cause in ((packed[:-1], "cut off"), (packed[:len(packed) // 2], "cut off"),
                           (packed[:7], "cut off"), (flipped, "damaged")):
        done = tierwise("replay", saved(tmp_path, content), "--skip-bad", "-o", profile, status=1)
        assert f"trace: the {compression} data is {cause}" in done.stderr
    assert profile.read_text() == "old" and len(list(tmp_path.iterdir())) == 2


def test_one_cpu_gives_the_same_profile(tmp_path):
    path = saved(tmp_path, gzip.compress(msr(WORKLOAD) * 100))
    one = {min(os.sched_getaffinity(0))}
    assert replay(path, preexec_fn=lambda: os.sched_setaffinity(0, one)) == replay(path)


def test_a_page_number_that_starts_like_gzip_is_a_page_number(tmp_path):
    requests = [Request(0, page * 4096, 4096, False, 0) for page in (0x088b1f, 77777, 0x088b1f)]
    path = saved(tmp_path, FORMATS["u64"].write(requests))
    assert counts(replay(path, "--format", "u64")) == expected_counts(requests)


def test_files_are_parts_of_one_trace_unless_they_are_separate(tmp_path):
    first, second = WORKLOAD[:150], WORKLOAD[150:]
    paths = [saved(tmp_path, msr(first), "a"), saved(tmp_path, "", "b"),
             saved(tmp_path, gzip.compress(msr(second)), "c")]
    profile = replay(*paths)
    assert counts(profile) == expected_counts(WORKLOAD)
    assert (profile["targets"], profile["seconds"]) == ("a, b, c", pytest.approx(99.5))
    elsewhere = [r._replace(volume=r.volume + 10) for r in second]
    assert counts(replay(*paths, "--separate")) == expected_counts(first + elsewhere)
    ids = saved(tmp_path, "1\n2\n")
    assert counts(replay(ids, ids, "--separate"))[4096, False, "first"] == 4


def test_the_same_disk_number_on_two_hosts_is_two_volumes(tmp_path):
    rows = "".join(f"1,{host},0,Read,0,4096,1\n" for host in ("web", "src", "WEB"))
    found = counts(replay(saved(tmp_path, rows)))
    assert (found[4096, False, "first"], found[4096, False, 2]) == (2, 1)


def random_reads(requests, tmp_path, write=msr):
    return replay(saved(tmp_path, write(requests)))["references"]["read_random"]


def test_interleaved_streams_are_sequential_and_random_reads_are_not(tmp_path):
    streams = [Request(volume, stream * 2**30 + step * 1536, 1536, False, 0)
               for step in range(50) for stream in range(4) for volume in range(3)]
    assert random_reads(streams, tmp_path) == 4 * 3
    hopping = [Request(step, step * 4096, 4096, False, 0) for step in range(500)]
    assert random_reads(hopping, tmp_path) == 500
    rng = random.Random(1)
    scattered = [Request(0, 4096 * rng.randrange(16384), 4096, False, 0) for _ in range(5000)]
    assert random_reads(scattered, tmp_path) >= 4990
    pages = [Request(0, 4096 * page, 4096, False, 0) for page in (0, 1, 2, 9, 10, 3)]
    assert random_reads(pages, tmp_path, FORMATS["ids"].write) == 3


def test_memory_is_bounded_by_default(tmp_path):
    path = saved(tmp_path, "".join(f"{i << 21} {1 << 21} 0 {i}\n" for i in range(16)))
    done = tierwise("replay", path, "--format", "arc", "-o", "-")
    assert "estimates from a sample" in done.stderr
    assert sum(json.loads(done.stdout)["references"].values()) == 16 << 18


def test_a_dry_run_only_counts(tmp_path):
    done = tierwise("replay", saved(tmp_path, "1,h,0,Read,512,8192,1\n"), "--dry-run")
    assert "1 read and 0 writes make 3 references" in done.stderr and done.stdout == ""


def test_progress_shows_on_a_terminal_and_nowhere_else(tmp_path):
    terminal, their_end = pty.openpty()
    rows, shown = b"12345\n" * 30000, b""
    with subprocess.Popen([BINARY, "replay", "-", "--dry-run"], stdin=subprocess.PIPE,
                          stderr=their_end, bufsize=0) as process:
        for _ in range(600):
            process.stdin.write(rows)
            if select.select([terminal], [], [], 0.1)[0]:
                shown += os.read(terminal, 4096)
            if b" requests" in shown:
                break
    os.close(terminal)
    os.close(their_end)
    assert process.returncode == 0 and b"iB read, " in shown
    assert "requests" not in tierwise("replay", saved(tmp_path, rows), "--dry-run").stderr


@pytest.mark.parametrize("args, message", [
    ([], "name a trace file"),
    (["-", "--format", "csvv"], "there is no format \"csvv\"; the formats are"),
    (["-", "--columns", "where=1"], "--columns: \"where\" is not KEY=VALUE"),
    (["-", "--ops", "read"], "--ops: \"read\" is not KEY=VALUE"),
    (["-", "--offset-unit", "0"], "is not bytes, sectors, pages or a size"),
    (["-", "--time-unit", "ticks"], "is not s, ms, us, ns or a time"),
    (["-", "--dry-run"], "leave out -o"),
])
def test_wrong_calls(args, message):
    assert message in refusal(*args, status=2)


def test_paths_are_checked_before_any_work(tmp_path):
    path = saved(tmp_path, "1\n")
    assert "-o PROFILE" in tierwise("replay", path, status=2).stderr
    assert "would replace the trace" in tierwise("replay", path, "-o", path, status=2).stderr
    for args in ([path, "-o", tmp_path / "no" / "p"], [path, tmp_path / "no", "-o", "-"]):
        stderr = tierwise("replay", *args, status=1).stderr
        assert f"{tmp_path}/no" in stderr and "format" not in stderr
    assert "Is a directory" in refusal(tmp_path)
