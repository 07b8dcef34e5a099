"""blktrace, blkparse, fio and SCSI traces: which events count, and in what order."""
import struct

import pytest

from support import traces
from support.traces import (FIXTURES, FORMATS, Request, blktrace_record, counts, expected_counts,
                            refusal, replay, saved)

WORKLOAD = traces.workload()
ACTIONS = {"Q": traces.QUEUE, "G": traces.GET_REQUEST, "I": traces.INSERT, "D": traces.ISSUE,
           "R": traces.REQUEUE, "C": traces.COMPLETE}
WRITERS = {"blktrace": lambda requests, events: traces.blktrace(
               requests, [ACTIONS[event] for event in events]),
           "blkparse": traces.blkparse, "ftrace": traces.ftrace, "perf": traces.perf_script,
           "table": traces.event_table}


def test_the_real_tools_recordings_of_one_workload_agree(tmp_path):
    """The fixtures are what tests/guest/test_blktrace.py recorded on Linux 6.12."""
    expected = expected_counts(traces.fio_requests((FIXTURES / "fio.log").read_text()))
    assert counts(replay(FIXTURES / "fio.log")) == expected
    assert counts(replay(FIXTURES / "disk.blktrace.0", FIXTURES / "disk.blktrace.1")) == expected
    for options in ([], ["-t"], ["-s"], ["-q"], ["-a", "issue"], ["-a", "complete"]):
        text = traces.run("blkparse", "-D", FIXTURES, "-i", "disk", *options)
        assert counts(replay(saved(tmp_path, text))) == expected, options


def test_a_log_that_fio_writes_now(tmp_path):
    traces.run("fio", "--name=job", f"--filename={tmp_path}/my data", "--size=256K", "--bs=8K",
               "--rw=randread", "--loops=3", f"--write_iolog={tmp_path}/log")
    profile = replay(tmp_path / "log")
    assert sum(profile["references"].values()) == 3 * 64
    assert counts(profile)[4096, False, "first"] == 64


def test_files_of_several_cpus_are_merged_by_time(tmp_path):
    parts = [traces.blktrace(WORKLOAD[cpu::3], order="<>"[cpu % 2]) for cpu in range(3)] + [b""]
    paths = [saved(tmp_path, part, f"sda.blktrace.{cpu}") for cpu, part in enumerate(parts)]
    expected = expected_counts(WORKLOAD)
    assert counts(replay(*reversed(paths))) == expected
    assert counts(replay(saved(tmp_path, b"".join(parts)))) == expected
    assert "warning" not in replay(*paths)["stderr"]
    assert f"{paths[1]} was left out" in replay(paths[0], paths[2])["stderr"]


@pytest.mark.parametrize("name", WRITERS)
def test_issues_count_only_where_nothing_is_queued(name, tmp_path):
    write = WRITERS[name]
    assert counts(replay(saved(tmp_path, write(WORKLOAD, "DC")))) == expected_counts(WORKLOAD)
    begun_earlier = write(WORKLOAD[:30], "DC") + write(WORKLOAD[30:], "QDC")
    assert counts(replay(saved(tmp_path, begun_earlier))) == expected_counts(WORKLOAD[30:])


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("events", ["QGIDC", "IDC", "IC", "C", "I", "G", "DRDRDC"])
def test_a_request_counts_once_whichever_events_were_traced(name, events, tmp_path):
    profile = replay(saved(tmp_path, WRITERS[name](WORKLOAD, events)))
    assert counts(profile) == expected_counts(WORKLOAD)
    assert ("can bypass" in profile["stderr"]) == (events in ("I", "G"))


@pytest.mark.parametrize("name", WRITERS)
def test_a_stray_issue_after_many_completions_gets_a_warning(name, tmp_path):
    write = WRITERS[name]
    profile = replay(saved(tmp_path, write(WORKLOAD, "C") + write(WORKLOAD[-1:], "D")))
    assert "others before the first were left out" in profile["stderr"]


@pytest.mark.parametrize("name", WRITERS)
def test_more_issues_than_can_be_held_back(name, tmp_path):
    write = WRITERS[name]
    path = saved(tmp_path, write(WORKLOAD[:1] * 140_000, "D") + write(WORKLOAD[1:2], "QD"))
    profile = replay(path)
    assert profile["observed"]["requests"] == 140_001
    assert "so D events are counted" in profile["stderr"]


ONE = [Request(0, 4096, 4096, False, 0)]
WHOLE_DISK = Request(0, 0, 2**32 - 512, True, 0)


@pytest.mark.parametrize("case, others", [
    ("blktrace", blktrace_record(WHOLE_DISK, category=traces.WRITE | traces.DISCARD)
     + blktrace_record(ONE[0]._replace(size=0), category=traces.READ | traces.FLUSH)
     + blktrace_record(ONE[0], category=traces.READ | traces.PASSTHROUGH)
     + blktrace_record(ONE[0], category=traces.NOTIFY, payload=bytes(8))),
    ("blkparse", b"8,0 0 2 0.1 7 Q DS 0 + 99999999999 [fstrim]\n8,0 0 3 0.1 7 Q FWS [jbd2]\n"
     b"8,0 0 4 0.1 7 Q R 36 (12 00 00 00 24 00 ..) [smartd]\n"
     b"8,0 0 0 0.1 0 m N cfq7S / insert_request\n8,0 0 5 0.1 7 UT N [fio] 1\n"),
    ("fio2", b"a add\na open\na trim 0 99999999999\na sync 0 0\na datasync 4096 4096\na close\n"),
    ("cloudphysics", b"1,5,35,4096,8\n1,5,42,4096,8\n1,5,28,0,8\n"),
    ("vscsi1", b"".join(struct.pack("<IIIHHQQ", 1, 512, 1, op, 256, 8, 0)
                        for op in (0x35, 0x42, 0x12))),
    ("csv", b"flush,disk0,,,0\nDiscard,disk0,4096,8,0\nFF,disk0,0,0,0\n"),
    ("systor", b"1.0,,,0,4096,4096\n" * 3),
], ids=lambda value: value if isinstance(value, str) else "")
def test_flushes_and_discards_are_no_references(case, others, tmp_path):
    profile = replay(saved(tmp_path, FORMATS[case].write(ONE) + others))
    assert counts(profile) == expected_counts(ONE)
    assert "left out 3 flushes, discards" in profile["stderr"]


@pytest.mark.parametrize("case", ["blktrace", "vscsi1", "vscsi2", "oracle", "u64"])
def test_a_cut_off_record_is_a_bad_row(case, tmp_path):
    _, write, narrow = FORMATS[case]
    requests = narrow(WORKLOAD[:20])
    path = saved(tmp_path, write(requests) + write(requests)[:5])
    record = 82 if case == "blktrace" else 21
    assert f"trace: record {record}: the file is cut off" in refusal(path)
    assert counts(replay(path, "--skip-bad")) == expected_counts(requests)


def test_blktrace_finds_its_place_again_after_damage(tmp_path):
    path = saved(tmp_path, bytes(77).join(map(traces.blktrace, (WORKLOAD[:9], WORKLOAD[9:]))))
    assert "record 38: this is not a blktrace record" in refusal(path)
    profile = replay(path, "--skip-bad")
    assert counts(profile) == expected_counts(WORKLOAD) and "skipped 1 bad row" in profile["stderr"]


def test_fio_logs_of_other_versions_are_refused(tmp_path):
    assert "only versions 2 and 3" in refusal(saved(tmp_path, "fio version 4 iolog\n"))
    assert "heading" in refusal(saved(tmp_path, "read,0,512\n"), "--format=fio")
