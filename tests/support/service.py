"""Runs `tierwise run` in the background, and looks at it from outside."""
import json
import os
import signal
import struct
import subprocess
import threading
import time
from pathlib import Path

from support import debian
from support.product import BINARY, BUILD

PATIENCE = 120
PAGE = 4096


def eventually(condition, what, pause=0.005):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(pause)
    return value


def read_pages(path, pages):
    """Makes one reference to each of the first pages of a file."""
    with open(path, "rb", buffering=0) as file:
        for _ in range(pages):
            assert len(file.read(PAGE)) == PAGE


def references(report, period="all"):
    return report["periods"][period]["references"]


class Service:
    """A running agent with --json. Leaving the `with` block kills it."""

    def __init__(self, *args, stdout=subprocess.PIPE, json_reports=True, **options):
        command = [BINARY, "run", *(["--json"] if json_reports else []), *args]
        self.process = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL,
                                        stdout=stdout, stderr=subprocess.PIPE, text=True, **options)
        self.lines, self.messages = [], []
        streams = ((self.process.stdout, self.lines), (self.process.stderr, self.messages))
        self._readers = [threading.Thread(target=self._read, args=pair, daemon=True)
                         for pair in streams if pair[0]]
        for reader in self._readers:
            reader.start()
        try:
            self.wait_for("attached")
        except BaseException:
            self.kill()
            raise

    @staticmethod
    def _read(stream, lines):
        with stream:
            lines.extend(line for line in stream if line.endswith("\n"))

    @property
    def log(self):
        return "".join(self.messages)

    def until(self, condition, what):
        """Like eventually(), but gives up as soon as the agent has ended."""
        def met():
            ended = not any(reader.is_alive() for reader in self._readers)
            value = condition()
            assert value or not ended, f"it ended before {what}:\n{self.log}"
            return value
        try:
            return eventually(met, what)
        except TimeoutError as error:
            raise TimeoutError(f"{error} after {len(self.lines)} lines:\n{self.log}") from None

    def wait_for(self, words, times=1):
        self.until(lambda: self.log.count(words) >= times, f'"{words}"')

    def report(self, condition=lambda report: True):
        """Asks for a report, and returns the first new one that meets the condition."""
        seen = len(self.lines)
        self.process.send_signal(signal.SIGUSR1)
        return self.until(lambda: next(filter(condition, map(json.loads, self.lines[seen:])), None),
                          "a report")

    def reload(self):
        answers = self.log.count("reload")
        self.process.send_signal(signal.SIGHUP)
        self.wait_for("reload", answers + 1)

    def wait(self, status=0):
        self.process.wait(PATIENCE)
        for reader in self._readers:
            reader.join(PATIENCE)
        assert self.process.returncode == status, self.log

    def stop(self, number=signal.SIGTERM, status=0):
        self.process.send_signal(number)
        self.wait(status)

    def kill(self):
        self.process.kill()
        self.wait(self.process.wait())

    @property
    def last_report(self):
        return json.loads(self.lines[-1])

    @property
    def proc(self):
        return Path("/proc", str(self.process.pid))

    def descriptors(self):
        """What each open descriptor refers to."""
        found = {}
        for link in (self.proc / "fd").iterdir():
            try:
                found[int(link.name)] = os.readlink(link)
            except FileNotFoundError:
                continue
        return found

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


def status_fields(text):
    """The fields of a /proc/PID/status file."""
    return {name: value.strip() for name, _, value in
            (line.partition(":") for line in text.splitlines())}


class Systemd(debian.Tree):
    """Debian's systemd, unpacked. It keeps its own libraries and units in folders of their own."""

    def __init__(self):
        super().__init__(debian.unpack("systemd", "libsystemd-shared").root)

    def environment(self):
        env = super().environment()
        env["LD_LIBRARY_PATH"] += f":{next(self.root.glob('usr/lib/*-linux-gnu/systemd'))}"
        return {**env, "SYSTEMD_UNIT_PATH": str(self.root / "lib/systemd/system")}


class ShiftedClock:
    """The clocks of the processes that are given `env`."""

    def __init__(self, folder):
        library = BUILD / "tests/service/shifted_clock.so"
        assert library.exists(), f"{library} is missing; run `make test-programs`"
        self._file = Path(folder, "shifted-clock")
        self._file.write_bytes(bytes(16))
        self._shifts = [0, 0]
        self.env = {**os.environ, "SHIFTED_CLOCK": str(self._file), "LD_PRELOAD": str(library)}

    def _add(self, which, seconds):
        self._shifts[which] += seconds
        with open(self._file, "r+b", buffering=0) as file:
            file.write(struct.pack("qq", *self._shifts))

    def set_date(self, seconds):
        self._add(0, seconds)

    def pass_time(self, seconds):
        self._add(1, seconds)
