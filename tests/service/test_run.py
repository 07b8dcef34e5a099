"""The run command: reports, endings, commands and wrong calls."""
import json
import os
import signal
import subprocess
import time
from datetime import datetime, timezone

import pytest

from support.product import BINARY, MIB, curve, tierwise
from support.scratch import loop_device
from support.service import Service, eventually, read_pages, references, status_fields
from support.traces import zstd


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_with_a_final_report_and_profile(watch, data, tmp_path, number):
    with Service(*watch, "-o", tmp_path / "p.json") as agent:
        for _ in range(3):
            read_pages(data, 1024)
        agent.stop(number)
    assert len(agent.lines) == 1 and agent.last_report["final"]
    assert {"psi", "budget", "mean_access_seconds", "tiers"} <= set(agent.last_report)
    small, large = curve(tmp_path / "p.json", "--block-size", "4K", "--at", "2M,4M")
    assert (small["references"], small["misses"], large["misses"]) == (3072, 3072, 1024)


def test_reports_come_at_every_interval_until_the_duration(watch, clock):
    with Service(*watch, "--interval", "10m", "--duration", "35m", env=clock.env) as agent:
        for count in (1, 2, 3):
            clock.pass_time(600)
            agent.process.send_signal(signal.SIGCHLD)  # wakes it, and means nothing else
            agent.until(lambda: len(agent.lines) >= count, "a report")
        clock.pass_time(300)
        agent.wait()
    assert [json.loads(line)["final"] for line in agent.lines] == [False, False, False, True]


def test_the_text_report_fits_a_screen_and_waits_for_enough_data(watch, data):
    began = time.time()
    with Service(*watch, json_reports=False) as agent:
        agent.process.send_signal(signal.SIGUSR1)
        agent.until(lambda: "Watch for longer" in " ".join("".join(agent.lines).split()), "a wait")
        for _ in range(3):
            read_pages(data, 1024)
        agent.stop()
    last = "".join(agent.lines).split("\n\n", 1)[1]
    assert agent.lines[0].startswith("As of ")
    printed = datetime.strptime(last.split("\n")[0], "Final    %Y-%m-%d %H:%M:%S UTC")
    assert began - 1 <= printed.replace(tzinfo=timezone.utc).timestamp() <= time.time() + 1
    assert "Settled" in last and "3,072" in last and "\x1b" not in last
    assert len(last.splitlines()) <= 30 and max(map(len, last.splitlines())) <= 80


def test_a_command_is_counted_whole_and_gives_its_status_and_not_its_output(watch, data):
    done = tierwise("run", *watch, "--json", "--", "sh", "-c",
                    f"dd if={data} of=/dev/null bs=4k count=1500; echo chatter; exit 7", status=7)
    assert references(json.loads(done.stdout)) == 1500
    assert "chatter" in done.stderr


def test_a_command_is_started_as_its_caller_would_have(watch):
    def unusual_caller():
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)

    def seen_by(*command):
        done = subprocess.run([*map(str, command), "cat", "/proc/self/status"], check=True,
                              capture_output=True, text=True, preexec_fn=unusual_caller)
        fields = status_fields(done.stdout)
        return [fields[name] for name in "SigBlk SigIgn CapEff CapBnd NoNewPrivs Umask".split()]

    assert seen_by(BINARY, "run", *watch, "--") == seen_by()
    listing = tierwise("run", *watch, "--json", "--", "ls", "/proc/self/fd").stderr
    assert [line for line in listing.splitlines() if line.isdigit()] == ["0", "1", "2", "3"]


def test_a_command_that_cannot_run_leaves_the_profile_alone(watch, tmp_path):
    (tmp_path / "p.json").write_text("earlier")
    done = tierwise("run", *watch, "-o", tmp_path / "p.json", "--", "/no/such", status=127)
    assert "cannot run /no/such: No such file" in done.stderr and not done.stdout
    assert (tmp_path / "p.json").read_text() == "earlier"


def test_a_signal_reaches_a_command_that_became_another_user(watch):
    script = "echo ready; exec sleep 600"
    with Service(*watch, "--", "setpriv", "--reuid=65534", "sh", "-c", script) as agent:
        agent.wait_for("ready")
        agent.stop(status=128 + signal.SIGTERM)
    assert agent.last_report["final"]


def test_the_duration_ends_a_command_without_failing(watch):
    assert json.loads(tierwise("run", *watch, "--json", "--duration", "100ms", "--", "sleep",
                               "600").stdout)["final"]


def test_a_command_that_ignores_the_signal_does_not_hold_back_the_results(watch, clock, tmp_path):
    script = f"trap 'echo ignored' TERM; echo ready; while [ -d {tmp_path}/go ]; do sleep 0.1; done"
    (tmp_path / "go").mkdir()
    try:
        with Service(*watch, "--", "sh", "-c", script, env=clock.env) as agent:
            agent.wait_for("ready")
            agent.process.terminate()
            agent.wait_for("ignored")
            clock.pass_time(10)
            eventually(lambda: agent.process.poll() is not None, "its end")
            (tmp_path / "go").rmdir()
            agent.wait(1)
    finally:
        if (tmp_path / "go").exists():
            (tmp_path / "go").rmdir()
    assert agent.last_report["final"] and "is left running" in agent.log


def test_a_profile_on_standard_output_stands_alone(watch, data, tmp_path):
    done = tierwise("run", *watch, "-o", "-", "--interval", "20ms", "--", "sh", "-c",
                    f"head -c {MIB} {data} | wc -c; sleep 0.1")
    (tmp_path / "p.json").write_text(done.stdout)
    assert curve(tmp_path / "p.json")[0]["references"] == 256


def sampling_shifts(profile):
    return [level["peak_sampling_shift"] for level in json.loads(profile.read_text())["levels"]]


def assert_replays_to(live, recording):
    again = live.with_name("again.json")
    tierwise("replay", recording, "-o", again)
    assert curve(live)[0]["references"] > 0
    for kind in ("--reads", "--writes", "--page-cache"):
        assert len({tierwise("curve", profile, kind, "--histogram").stdout
                    for profile in (live, again)}) == 1
    assert sampling_shifts(again) == sampling_shifts(live)


@pytest.mark.parametrize("limit", [["--exact"], ["--memory", "1M"]], ids=["exact", "sampled"])
def test_a_recording_replays_to_the_same_histograms_despite_saves(disk, tmp_path, limit):
    live, recording = tmp_path / "live.json", tmp_path / "stream"
    work = """truncate -s 1G holes
        fio --name=a --filename=holes --rw=randread --bsrange=4k-64k --number_ios=5000 \\
            --fadvise_hint=random --name=b --size=2m --rw=randrw --loops=2 \\
            --name=c --size=256k --rw=randrw --direct=1
        rm holes b.0.0 c.0.0"""
    tierwise("run", "--path", disk, *limit, "-o", live, "--record", recording, "--state-dir",
             tmp_path / "state", "--interval", "50ms", "--", "sh", "-ec", work, cwd=disk)
    assert (sampling_shifts(live)[0] > 0) == (limit != ["--exact"])
    assert_replays_to(live, recording)


def test_a_recording_replays_to_the_same_histograms_when_the_kernel_samples(data, tmp_path):
    live, recording = tmp_path / "live.json", tmp_path / "stream"
    with Service("--path", data.parent, "-o", live, "--record", recording) as agent:
        agent.process.send_signal(signal.SIGSTOP)  # so that the ring buffer fills
        for _ in range(100):
            read_pages(data, 2048)
        agent.process.send_signal(signal.SIGCONT)
        agent.report()
        read_pages(data, 2048)
        agent.stop()
    assert sampling_shifts(live)[0] > 0
    assert_replays_to(live, recording)


def test_the_textfile_holds_every_period_and_is_readable_by_all(watch, data, tmp_path):
    textfile = tmp_path / "tierwise.prom"
    with Service(*watch, "--textfile", textfile, umask=0o077) as agent:
        read_pages(data, 1024)
        agent.report()
        text = textfile.read_text()
    assert all(f'period="{name}"' in text for name in ("hour", "day", "week", "all"))
    assert textfile.stat().st_mode & 0o777 == 0o644
    assert os.listdir(tmp_path) == ["tierwise.prom"]


def test_a_textfile_that_node_exporter_would_ignore_gets_a_warning(watch, tmp_path):
    done = tierwise("run", *watch, "--textfile", tmp_path / "metrics.txt", "--", "true")
    assert "does not end in .prom" in done.stderr and (tmp_path / "metrics.txt").exists()


@pytest.mark.parametrize("args, words", [
    (["/srv"], "put --path before"),
    (["--interval", "5"], "not a time"),
    (["--interval", "1ns"], "at least 10ms"),
    (["--duration", "0"], "above zero"),
    (["--cpu-budget", "0"], "not a share"),
    (["--cpu-budget", "150%"], "not a share"),
    (["--exact", "--memory", "8M"], "not both"),
    (["--budget", "plenty"], "--budget"),
    (["--textfile", "-"], "needs a file"),
    (["-o", "same", "--record", "./same"], "two purposes"),
])
def test_a_wrong_call_gets_one_message(args, words):
    done = tierwise("run", *args, status=2)
    assert words in done.stderr and done.stderr.count("\n") == 1 and not done.stdout


@pytest.mark.parametrize("line, words", [
    ("intervall = 1m", "no such key"),
    ("interval = soon", "not a time"),
    ("exact = perhaps", "neither yes nor no"),
    ("duration = 2s", "already set on line 2"),
])
def test_a_bad_run_setting_names_its_line(tmp_path, line, words):
    (tmp_path / "c.conf").write_text(f"[run]\nduration = 1s\n{line}\n")
    done = tierwise("run", "--config", tmp_path / "c.conf", status=1)
    assert "c.conf:3" in done.stderr and words in done.stderr


def test_the_command_line_overrides_the_file_even_with_zero(watch, tmp_path):
    (tmp_path / "c.conf").write_text("[run]\nseed = 5\nwindow = 4\n")
    tierwise("run", *watch, "--config", tmp_path / "c.conf", "--seed", 0, "--record",
             tmp_path / "r", "--", "true")
    assert b'"seed":0,"window":4' in zstd((tmp_path / "r").read_bytes(), "-d")


def test_a_device_beside_a_path_leaves_the_files_to_size_ram(watch, data, tmp_path):
    with loop_device() as device:
        script = f"cat {data} {data}; dd if={device} iflag=direct bs=1M count=16"
        for _ in range(2):
            done = tierwise("run", *watch, "--device", device, "--json", "--state-dir", tmp_path,
                            "--", "sh", "-c", f"({script}) >/dev/null 2>&1")
    observed = json.loads((tmp_path / "all.json").read_text())["observed"]
    assert (observed["block_layer"], observed["partly_block_layer"]) == (False, True)
    assert "cannot size RAM" not in done.stdout and "or were seen with --device" in done.stdout
    assert json.loads(done.stdout)["self_check"] is not None


def test_an_unwritable_output_is_found_before_the_command_runs(watch, tmp_path):
    done = tierwise("run", *watch, "-o", tmp_path / "missing/p.json", "--", "touch",
                    tmp_path / "ran", status=1)
    assert "does not exist" in done.stderr and not (tmp_path / "ran").exists()
