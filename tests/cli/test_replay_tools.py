"""What Linux's tracing tools print, with all that comes between the requests."""
import pytest

from support import traces
from support.traces import (FIXTURES, FORMATS, Request, counts, expected_counts, lines, refusal,
                            replay, saved)

WORKLOAD = traces.workload(60)
ONE = [Request(0, 4096, 4096, False, 0)]
BIOSNOOP = "TIME(s)     COMM           PID     DISK      T SECTOR     BYTES  "
SLOWER = "TIME     COMM           PID    T BYTES   OFF_KB   LAT(ms) FILENAME\n"


@pytest.mark.parametrize("name", ["ftrace", "trace-cmd", "trace-cmd-raw", "perf-script"])
def test_the_real_tools_agree_with_the_log_of_the_workload(name):
    """The fixtures are a run of fio on a loop device under Linux 6.18, and then a discard."""
    profile = replay(FIXTURES / f"loop.{name}")
    expected = traces.fio_requests((FIXTURES / "loop.fio").read_text())
    assert counts(profile) == expected_counts(expected)
    assert "left out 2 flushes" in profile["stderr"] and "warning" not in profile["stderr"]
    assert 0.005 < profile["seconds"] < 0.007


@pytest.mark.parametrize("start", [
    " <...>-697 [001] {elapsed:.6f}: ", " kworker/u8:2-697 (  690) [001] d..1 {elapsed:.6f}: ",
    "disks:  a b-697  1..... {elapsed:.9f}: ", " a b-697  1.... {microseconds}us+: ",
    " a b-697  1.... {microseconds}us : ", "a: b 690/697 [001] {elapsed:.6f}:     1 block:",
    "{elapsed:.6f}: block:"])
def test_what_may_stand_before_a_tracepoint(start, tmp_path):
    profile = replay(saved(tmp_path, traces.ftrace(WORKLOAD, "DC", start)))
    assert counts(profile) == expected_counts(WORKLOAD)
    assert profile["seconds"] == pytest.approx(14.75)


def test_other_events_may_fill_the_start_of_a_trace(tmp_path):
    others = (b"# tracer: nop\n" + b" a-1 [000] 0.1: sched_wakeup: comm=b pid=2\n" * 2000 +
              b" a-1 [000] 0.1: tracing_mark_write: block_rq_issue: 8,0 R 0 () 8 + 8 [a]\n"
              b"\tffffffff81bd2b12 submit_bio+0x242 ([kernel.kallsyms])\n")
    assert counts(replay(saved(tmp_path, others + traces.ftrace(ONE, "D")))) == expected_counts(ONE)
    assert "record block:block_rq_issue" in refusal(saved(tmp_path, others))


def stacked(remap):
    """Each request goes through two mapped devices, and then to a partition of a disk."""
    steps = ["bio_queue: 253,1 {letter} {sector} + {sectors} [a]",
             "bio_remap: 253,0 {letter} 1{sector} + {sectors} <- (253,1) {sector}",
             "bio_queue: 253,0 {letter} 1{sector} + {sectors} [a]",
             "bio_remap: 8,1 {letter} 2{sector} + {sectors} <- (253,0) 1{sector}",
             "bio_remap: 8,0 {letter} 3{sector} + {sectors} <- (8,1) 2{sector}",
             "bio_queue: 8,0 {letter} 3{sector} + {sectors} [a]",
             "rq_issue: 8,0 {letter} {size} () 3{sector} + {sectors} [a]"]
    return lines("\n".join("a-1 [000] {elapsed:.6f}: block_" + step for step in steps
                           if remap or "remap" not in step), WORKLOAD)


def test_a_request_counts_only_on_the_top_device_of_a_stack(tmp_path):
    profile = replay(saved(tmp_path, stacked(remap=True)))
    assert counts(profile) == expected_counts(traces.one_volume(WORKLOAD))
    assert "warning" not in profile["stderr"]
    assert "its requests count twice" in replay(saved(tmp_path, stacked(remap=False)))["stderr"]


@pytest.mark.parametrize("header, row", [
    (BIOSNOOP + "QUE(ms) LAT(ms)",
     "{elapsed:.6f} W 1 2 697 sd{volume} {letter} {sector} {size} 0.01 0.55"),
    (BIOSNOOP + "P LAT(ms)", "{elapsed:.6f} a 697 sd{volume} {letter} {sector} {size} R 0.55"),
    (BIOSNOOP + "LAT(ms)", "{elapsed:.9f}  0 sd{volume} {letter}SM {sector} {size} 0.551"),
    ("TIME(s),COMM,PID,DISK,T,SECTOR,BYTES,LAT(ms)",
     "{elapsed},a, b,697,sd{volume},{letter},{sector},{size},0.5"),
    ("COMM PID TYPE DEV BLOCK BYTES LATms", "a 8,0 697 {letter}M 8,{volume} {sector} {size} 0.50"),
    ("STARTs ENDs COMM PID TYPE DEV BLOCK BYTES LATms",
     "{elapsed} {elapsed} <idle> 0 {letter} 8,{volume} {sector} {size} 0.50"),
    ("COMM,PID,TYPE,DEV,BLOCK,BYTES,LATms", "a,697,{letter},8,{volume},{sector},{size},0.50"),
    ("COMM,PID,TYPE,DEV,BLOCK,BYTES,LATms", 'a,697,{letter},"8,{volume}",{sector},{size},0.50'),
    ("ENDTIME_ns,TASK,PID,TYPE,BYTES,OFFSET_b,LATENCY_us,FILE",
     "{nanoseconds},a,b,697,{letter},{size},{offset},54,c,d,{volume}"),
])
def test_the_tools_options_and_odd_names(header, row, tmp_path):
    profile = replay(saved(tmp_path, lines(row, WORKLOAD, header)))
    assert counts(profile) == expected_counts(WORKLOAD)
    assert profile["seconds"] == pytest.approx(0 if header.startswith("COMM") else 14.75)


@pytest.mark.parametrize("end, rest", [("LAT(ms)", "1250.50"), ("P LAT(ms)", "S    0.50")])
def test_biosnoops_bytes_may_run_into_the_next_field(end, rest, tmp_path):
    path = saved(tmp_path, f"{BIOSNOOP}{end}\n0.1 dd 697 sda W 8          1048576{rest}\n")
    assert counts(replay(path)) == expected_counts([Request(0, 4096, 2**20, True, 0)])


@pytest.mark.parametrize("case, others", [
    ("biosnoop", f"0.1 jbd2 7 sd0 W {2**64 - 1} 0 0.50\n^C0.1 ? 0 R -1 8 0.50\n"
     "0.1 fstrim 7 sd0 DS 0 2147483648 0.50\n"),
    ("biosnoop", "0.1 ?      0        R 0          8         4.04\n" * 3),
    ("iosnoop", f"0.1 a 7 FF 8,0 {2**64 - 1} 0 0.5\n0.1 a 7 WS 8,0 0 0 0.5\n"
     "0.1 a 7 N 8,0 8 4096 0.5\n^C\nEnding tracing...\n"),
    ("slower", "23:59:00 a 7 O 0 0 0.01 f\n23:59:00 a 7 F LL_MAX 0 0.01 f\n"
     "23:59:00 a 7 R 4294967285 0 0.01 f\n"),
    ("slower-csv", "1,a,7,S,0,0,1,f\n1,a,7,G,0,0,1,f\n1,a,7,W,-28,0,1,f\n"),
    ("slower-csv", "1,a,7,C,4096,0,1,f\n" * 3),
    ("perf-script", "".join(f"a 7 [0] 0.1: block:block_rq_issue: 8,0 {rest} [a]\n" for rest in (
        f"FF 0 () {2**64 - 1} + 0", "R 36 (12 00 00 00 24 00) 0 + 0", "WZ 4096 () 8 + 8"))),
    ("xperf", "DiskFlush, 5, a (7), 1, 0xff, 50, 0\n" * 3 + "FileIoRead, 5, a (7), 1, 0x1, 0x2\n"),
    ("csv", f"write,disk0,0,{2**64 - 1},0\nwrite,disk0,0,-1,0\nopen,disk0,0,0,0\n"),
], ids=lambda value: value if value in FORMATS else "")
def test_flushes_opens_and_failed_calls_are_no_references(case, others, tmp_path):
    profile = replay(saved(tmp_path, FORMATS[case].write(ONE) + others.encode()))
    assert counts(profile) == expected_counts(ONE)
    assert "left out 3 flushes" in profile["stderr"]


@pytest.mark.parametrize("case, message", [
    ("biosnoop", "Possibly lost 12 samples"), ("biosnoop", "lost 12 events on CPU #1"),
    ("iosnoop", "WARNING: CPU:0 [LOST 12 EVENTS]"), ("ftrace", "CPU:1 [12 EVENTS DROPPED]"),
    ("ftrace", "# entries-in-buffer/entries-written: 5/17   #P:2")])
def test_lost_events_get_a_warning(case, message, tmp_path):
    profile = replay(saved(tmp_path, FORMATS[case].write(ONE) + message.encode()))
    assert counts(profile) == expected_counts(ONE)
    assert "the tool lost events" in profile["stderr"]


@pytest.mark.parametrize("case, cut", [("biosnoop", 12), ("iosnoop", 8), ("slower", 22),
                                       ("slower-csv", 16), ("perf-script", 13), ("xperf", 45)])
def test_a_last_row_that_is_cut_off_is_a_bad_row(case, cut, tmp_path):
    _, write, narrow = FORMATS[case]
    text = traces.perf_script(WORKLOAD, "D") if case == "perf-script" else write(narrow(WORKLOAD))
    path = saved(tmp_path, text[:-cut - 8 * (case == "perf-script")])
    assert f"trace:{len(text.splitlines())}: " in refusal(path)
    assert counts(replay(path, "--skip-bad")) == expected_counts(narrow(WORKLOAD[:-1]))


@pytest.mark.parametrize("case", ["biosnoop", "iosnoop", "slower"])
def test_other_commands_of_a_saved_session_are_passed_over(case, tmp_path):
    _, write, narrow = FORMATS[case]
    run = write(narrow(WORKLOAD))
    others = b"\n$ vmstat\n 1  0  0 81234 5120 66048\n\nreal 0m2.004s\n./tool 5\n"
    profile = replay(saved(tmp_path, run + others + run))
    assert counts(profile) == expected_counts(narrow(WORKLOAD) * 2)
    assert "the row is not" in refusal(saved(tmp_path, run + others + b"0.1 7 W 4096\n"))


@pytest.mark.parametrize("case", ["biosnoop", "iosnoop", "slower", "perf-script"])
def test_no_break_spaces_from_a_web_page(case, tmp_path):
    _, write, narrow = FORMATS[case]
    text = write(narrow(WORKLOAD)).decode().replace(" ", "\u00a0")
    assert counts(replay(saved(tmp_path, text))) == expected_counts(narrow(WORKLOAD))


def test_a_tools_header_above_reworked_rows_is_a_table(tmp_path):
    text = lines("{elapsed},a,7,sd{volume},{word},{sector},{size},", WORKLOAD,
                 "TIME(s),COMM,PID,DISK,T,SECTOR,BYTES,LAT(ms)")
    assert counts(replay(saved(tmp_path, text))) == expected_counts(WORKLOAD)


def test_runs_that_follow_each_other_add_their_times(tmp_path):
    requests = traces.whole_kib(WORKLOAD)
    path = saved(tmp_path, FORMATS["slower"].write(requests) + b"\nAnd now with -j:\n\n" +
                 FORMATS["slower-csv"].write(requests) * 2)
    profile = replay(path)
    assert counts(profile) == expected_counts(requests * 3)
    assert profile["seconds"] == pytest.approx(14 + 2 * 14.75)


@pytest.mark.parametrize("options", ["", "--columns offset=OFF_KB"])
def test_a_slower_tools_output_may_be_filtered(options, tmp_path):
    path = saved(tmp_path, SLOWER + "06:00:01 a b 7 O 0 0 0.1 f\n06:00:01 a 7 W 4096 4 0.1 f\n")
    profile = replay(path, *options.split())
    assert counts(profile) == expected_counts([ONE[0]._replace(write=True)])
    assert "may be filtered" in profile["stderr"]


@pytest.mark.parametrize("case, options", [("biosnoop", "--columns op=T"),
                                           ("iosnoop", "--offset-unit sectors")])
def test_options_for_tables_still_apply(case, options, tmp_path):
    profile = replay(saved(tmp_path, FORMATS[case].write(WORKLOAD)), *options.split())
    assert counts(profile) == expected_counts(WORKLOAD)


def test_xperf_without_its_header_or_with_other_fields(tmp_path):
    row = ("Disk{word}, {microseconds}, a, b.exe (7), 52, 1, 0xfa01, "
           "{offset:#x}, {size:#x}, 9, {volume}")
    names = ("TimeStamp, Process Name ( PID), ThreadID, CPU, IrpPtr, "
             "ByteOffset, IOSize, Took, DiskNum")
    for header in (None, f"BeginHeader\nDiskRead, {names}\nDiskWrite, {names}\nEndHeader"):
        profile = replay(saved(tmp_path, lines(row, WORKLOAD, header)))
        assert counts(profile) == expected_counts(WORKLOAD)


@pytest.mark.parametrize("start, tool", [(b"PERFILE2", "perf script"),
                                         (b"\x17\x08Dtracing7", "trace-cmd report")])
def test_the_tools_binary_files_name_the_command_that_prints_them(start, tool, tmp_path):
    assert tool in refusal(saved(tmp_path, start + bytes(100)))
