"""Whatever goes wrong gets a clear message, and damages nothing."""
import fcntl
import json
import os
import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.product import BINARY, curve, tierwise
from support.service import Service, eventually, read_pages, references

YEAR = 365 * 86400


def run_once(watch, state, data, pages, *args, status=0):
    return tierwise("run", *watch, "--state-dir", state, "--json", *args, "--", "dd",
                    f"if={data}", "of=/dev/null", "bs=4k", f"count={pages}", "status=none",
                    status=status)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_restart_resumes_warm(watch, data, tmp_path):
    run_once(watch, tmp_path / "new/state", data, 1024)
    done = run_once(watch, tmp_path / "new/state", data, 1024, "-o", tmp_path / "p.json")
    assert "resuming" in done.stderr and "warning" not in done.stderr
    row = curve(tmp_path / "p.json", "--block-size", "4K", "--at", "4M")[0]
    assert (row["references"], row["misses"]) == (2048, 1024)


def kill_while_starting(args, seconds):
    with subprocess.Popen([BINARY, "run", *map(str, args)], stdout=subprocess.DEVNULL,
                          stderr=subprocess.PIPE, text=True) as process:
        time.sleep(seconds)
        process.kill()
        assert "warning" not in process.stderr.read()


def kill_repeatedly(watch, state, seed, kills):
    """A report follows its save, so a restart must have at least what the last report showed."""
    chance, reported = random.Random(seed), 0
    args = (*watch, "--state-dir", state, "--interval", "10ms", "--history-interval", "30ms",
            "--history-keep", 2, "--block-sizes", "4K,64K")
    for kill in range(kills):
        began = time.monotonic()
        with Service(*args) as agent:
            start_seconds = time.monotonic() - began
            if kill % 5 == 0:
                agent.report(references)
            if kill % 5 == 1:
                agent.process.terminate()  # so that the kill may fall in the final save
            time.sleep(chance.uniform(0, 0.02 if kill % 5 == 1 else 0.08))
        if kill % 10 == 2:
            kill_while_starting(args, chance.uniform(0.5, 1) * start_seconds)
        assert "warning" not in agent.log
        if reported:
            assert int(agent.log.split(": ")[2].split()[0].replace(",", "")) >= reported
        if agent.lines:
            reported = references(agent.last_report)
        for profile in state.glob("**/*.json"):
            json.loads(profile.read_text())
    with Service(*args) as agent:
        assert references(agent.report()) >= reported > 0
        agent.stop()
    assert "warning" not in agent.log
    assert sorted(os.listdir(state)) == ["all.json", "day.json", "history", "hour.json", "lock",
                                         "report.txt", "state", "week.json"]
    assert len(os.listdir(state / "history")) <= 6


def test_the_state_survives_100_kills_at_random_times(watch, data, tmp_path):
    with ThreadPoolExecutor() as pool:
        chains = [pool.submit(kill_repeatedly, watch, tmp_path / str(seed), seed, 50)
                  for seed in range(2)]
        while not all(chain.done() for chain in chains):
            read_pages(data, 50)
            time.sleep(0.01)
    for chain in chains:
        chain.result()


def test_a_full_disk_keeps_the_last_save_and_the_run(watch, data, own_disk):
    state = own_disk / "state"
    with Service(*watch, "--state-dir", state, "-o", own_disk / "p.json", "--textfile",
                 state / "m.prom", "--history-keep", 0) as agent:
        read_pages(data, 1000)
        agent.report()
        before = contents(state), contents(own_disk)
        fill(own_disk / "filler")
        read_pages(data, 500)
        for _ in range(3):
            assert references(agent.report()) == 1500
        assert agent.log.count(f"{state}/state: No space left on device; free some space") == 1
        (own_disk / "filler").unlink()
        assert (contents(state), contents(own_disk)) == before
        agent.report()
        agent.wait_for("the state can be written again")
        fill(own_disk / "filler")
        agent.stop(status=1)
    assert agent.last_report["final"] and "No space left" in agent.messages[-1]
    (own_disk / "filler").unlink()
    assert references(json.loads(run_once(watch, state, data, 1).stdout)) == 1501


def fill(path):
    with pytest.raises(OSError, match="No space"), open(path, "wb", buffering=0) as file:
        while True:
            file.write(bytes(4096))


def test_corrupt_states_are_set_aside_and_never_overwritten(watch, data, tmp_path):
    run_once(watch, tmp_path, data, 100)
    sound, profile = (tmp_path / "state").read_bytes(), (tmp_path / "all.json").read_bytes()
    damaged = [sound[:9000] + bytes([sound[9000] ^ 1]) + sound[9001:], sound[:-100], b""]
    for number, content in enumerate(damaged, 1):
        (tmp_path / "state").write_bytes(content)
        done = run_once(watch, tmp_path, data, 7)
        assert "is corrupt" in done.stderr and f"set aside as state.corrupt-{number}" in done.stderr
        assert references(json.loads(done.stdout)) == 7
    assert [path.read_bytes() for path in sorted(tmp_path.glob("state.corrupt-*"))] == damaged
    assert (tmp_path / "all.before-corrupt-1.json").read_bytes() == profile


def test_a_state_of_another_kind_is_left_alone(watch, disk, data, tmp_path):
    run_once(watch, tmp_path, data, 100)
    before = contents(tmp_path)
    device = subprocess.check_output(["findmnt", "-no", "SOURCE", disk], text=True).strip()
    for args, words in (((*watch, "--block-sizes", "4K"), "other --block-sizes"),
                        (("--device", device), "cannot be added")):
        done = run_once(args, tmp_path, data, 1, status=1)
        assert words in done.stderr and "another --state-dir" in done.stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("option, name", [("-o", "state"), ("--record", "all.json")])
def test_no_output_may_replace_a_file_of_the_state(watch, data, tmp_path, option, name):
    run_once(watch, tmp_path, data, 100)
    before = contents(tmp_path)
    done = run_once(watch, tmp_path, data, 1, option, f"{tmp_path}/./{name}", status=2)
    assert "state folder's own files" in done.stderr and contents(tmp_path) == before


def test_a_second_agent_on_the_folder_is_refused(watch, data, tmp_path):
    with Service(*watch, "--state-dir", tmp_path, "--history-keep", 0) as first:
        read_pages(data, 100)
        first.report()
        before = contents(tmp_path)
        done = run_once(watch, tmp_path, data, 1, status=1)
        assert f"(process {first.process.pid}) is already using" in done.stderr
        assert contents(tmp_path) == before
        first.stop()
    assert references(first.last_report) == 100


@pytest.mark.parametrize("jump, word", [(YEAR, "forward"), (-YEAR, "back")])
def test_a_clock_jump_changes_no_period(watch, data, clock, tmp_path, jump, word):
    args = (*watch, "--state-dir", tmp_path / "state")
    with Service(*args, "--duration", "1h", env=clock.env) as agent:
        read_pages(data, 1000)
        agent.report()
        clock.set_date(jump)
        report = agent.report()
        agent.wait_for(f"the clock jumped {word} by 365 d")
        assert references(report, "hour") == 1000 and not report["final"]
        agent.stop()
    profile = json.loads((tmp_path / "state/all.json").read_text())
    assert profile["seconds"] < 600 and profile["start_time"] <= profile["end_time"]
    done = run_once(watch, tmp_path / "state", data, 1)
    assert references(json.loads(done.stdout), "hour") == 1001
    assert ("behind the last save" in done.stderr) == (jump > 0)


def test_a_target_can_be_unmounted(own_disk, tmp_path):
    (own_disk / "file").write_bytes(bytes(4096 * 100))
    with Service("--path", own_disk, "--exact", "-o", tmp_path / "p.json") as agent:
        read_pages(own_disk / "file", 100)
        subprocess.run(["umount", own_disk], check=True)
        agent.wait_for("unmounted")
        agent.stop()
    assert str(own_disk) in agent.messages[-1]
    assert curve(tmp_path / "p.json")[0]["references"] == 100


def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    return os.fdopen(writer)


def test_a_closed_pipe_ends_a_plain_run_with_its_profile(watch, data, tmp_path):
    reader, writer = os.pipe()
    with Service(*watch, "--interval", "50ms", "-o", tmp_path / "p.json", stdout=writer) as agent:
        os.close(writer)
        read_pages(data, 100)
        os.close(reader)
        agent.wait(1)
    assert agent.log.count("standard output is closed") == 1
    assert curve(tmp_path / "p.json")[0]["references"] == 100


def test_a_service_outlives_a_closed_pipe(watch, data, tmp_path):
    with closed_pipe() as pipe, Service(*watch, "--interval", "50ms", "--state-dir", tmp_path,
                                        stdout=pipe) as agent:
        agent.wait_for("standard output is closed")
        read_pages(data, 100)
        agent.stop(status=1)
    assert curve(tmp_path / "all.json")[0]["references"] == 100


def test_no_file_takes_the_place_of_closed_descriptors(watch, data, tmp_path):
    done = subprocess.run(["sh", "-c", '"$@" <&- >&- 2>&-', "sh", BINARY, "run", *watch,
                           "--interval", "20ms", "--duration", "100ms", "--state-dir", tmp_path])
    assert done.returncode == 1 and (tmp_path / "lock").read_bytes() == b""
    assert "resuming" in run_once(watch, tmp_path, data, 1).stderr


def test_a_stalled_reader_holds_up_neither_saves_nor_the_end(watch, data, tmp_path):
    def saved():
        return curve(tmp_path / "p.json")[0]["references"]

    reader, writer = os.pipe()
    fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
    with Service(*watch, "--interval", "10ms", "-o", tmp_path / "p.json", stdout=writer) as agent:
        os.close(writer)
        read_pages(data, 2000)
        agent.wait_for("nothing is reading standard output")
        read_pages(data, 100)
        eventually(lambda: saved() == 2100, "a save")
        agent.process.terminate()
        with os.fdopen(reader) as pipe:
            reports = [json.loads(line) for line in pipe]
        agent.wait()
    assert reports[-1]["final"]
