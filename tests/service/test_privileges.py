"""What a root service may hold, touch and leave behind."""
import html
import json
import os
import re
import signal
import subprocess

import pytest

from support import debian
from support.product import BINARY, ROOT, curve, tierwise
from support.profiles import AWKWARD_NAME
from support.prometheus import parse, promtool
from support.scratch import system
from support.service import Service, Systemd, eventually, read_pages, status_fields

NOBODY = 65534
DAC_OVERRIDE, FOWNER, BPF = 1 << 1, 1 << 3, 1 << 39
UNIT = ROOT / "scripts/dist/tierwise.service"


def output(*command, env=None):
    return subprocess.run(list(map(str, command)), check=True, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, env=env).stdout


def capabilities(agent):
    """Every capability that any of its threads has or could regain."""
    held = 0
    for task in (agent.proc / "task").iterdir():
        fields = status_fields((task / "status").read_text())
        assert fields["NoNewPrivs"] == "1"
        for name in ("CapInh", "CapPrm", "CapEff", "CapBnd", "CapAmb"):
            held |= int(fields[name], 16)
    return held


def test_it_holds_no_socket_and_no_capability_beyond_bpf(watch, tmp_path):
    with Service(*watch, "--state-dir", tmp_path / "state", "-o", tmp_path / "p.json",
                 "--textfile", tmp_path / "m.prom") as agent:
        agent.report()
        assert capabilities(agent) & ~BPF == 0
        assert not [target for target in agent.descriptors().values() if "socket:" in target]
        agent.stop()


@pytest.mark.parametrize("mode, needed", [(0o700, DAC_OVERRIDE), (0o1777, FOWNER)])
def test_it_keeps_what_writing_to_a_users_folder_takes(watch, data, tmp_path, mode, needed):
    (tmp_path / "p.json").write_text("earlier")
    for path in (tmp_path, tmp_path / "p.json"):
        os.chown(path, NOBODY, NOBODY)
    tmp_path.chmod(mode)
    with Service(*watch, "-o", tmp_path / "p.json") as agent:
        assert capabilities(agent) & ~BPF == needed
        read_pages(data, 10)
        agent.stop()
    assert curve(tmp_path / "p.json")[0]["references"] == 10


@pytest.mark.parametrize("loss", [f"--reuid={NOBODY}", "--bounding-set=-all"])
def test_without_root_it_says_so_and_damages_nothing(watch, tmp_path, loss):
    (tmp_path / "p.json").write_text("earlier")
    tmp_path.chmod(0o777)
    with open(BINARY) as program:  # by descriptor, since another user may not reach the checkout
        done = subprocess.run(["setpriv", loss, "/proc/self/fd/0", "run", *watch, "-o", "p.json",
                               "--", "touch", "ran"],
                              stdin=program, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "root" in done.stderr
    assert os.listdir(tmp_path) == ["p.json"] and (tmp_path / "p.json").read_text() == "earlier"


@pytest.mark.parametrize("option, link", [
    ("-o", "out"), ("--textfile", "out"), ("--record", "out"), ("--state-dir", "out"),
    ("--state-dir", "out/state"), ("--state-dir", "out/lock"), ("--state-dir", "out/all.json"),
])
def test_a_symbolic_link_at_an_output_is_not_followed(watch, tmp_path, option, link):
    (tmp_path / "precious").write_text("kept")
    (tmp_path / link).parent.mkdir(exist_ok=True)
    (tmp_path / link).symlink_to(tmp_path / "precious")
    done = tierwise("run", *watch, option, tmp_path / "out", "--", "true", status=1)
    assert "symbolic link" in done.stderr and (tmp_path / link).is_symlink()
    assert (tmp_path / "precious").read_text() == "kept"


def test_no_output_holds_a_file_name_or_contents(watch, disk, tmp_path):
    script = f"cd {disk}; yes SECRET-TEXT | head -c 99999 >SECRET-NAME; cksum <SECRET-NAME >&-"
    done = tierwise("run", *watch, "--state-dir", tmp_path, "--record", tmp_path / "stream",
                    "--textfile", tmp_path / "m.prom", "--", "sh", "-c", script + "; rm SECRET-*")
    assert curve(tmp_path / "all.json")[0]["references"] > 0 and "SECRET" not in done.stdout
    for path in filter(os.path.isfile, tmp_path.iterdir()):
        plain = path.read_bytes()
        if path.name == "stream":
            plain = subprocess.check_output(["zstd", "-dc", path])
        assert b"SECRET" not in plain, path


def test_a_mount_points_name_stays_text_in_every_output(data, tmp_path):
    point = tmp_path / os.fsdecode(AWKWARD_NAME.encode() + b"\x1b[2J\nBuy \xff\xe2\x80\xae%s")
    shown = f"{tmp_path}/{AWKWARD_NAME}?[2J?Buy ????%s (ext4)"
    point.mkdir(parents=True)
    system("mount", "--bind", data.parent, point)
    try:
        done = tierwise("run", "--path", point, "--details", "--state-dir", "state", "--textfile",
                        "m.prom", "--", "md5sum", data, data, cwd=tmp_path)
    finally:
        system("umount", point)
    profile, metrics = tmp_path / "state/all.json", (tmp_path / "m.prom").read_text()
    assert shown in done.stderr and json.loads(profile.read_text())["targets"] == shown
    for text in (done.stdout, (tmp_path / "state/report.txt").read_text()):
        assert "".join(shown.split()) in "".join(text.split())
    assert promtool("check", "metrics", input=metrics) == ""
    assert any(("targets", shown) in series for series in parse(metrics))
    page = tierwise("report", profile, "-o", "-").stdout
    assert "<img" not in page and shown in html.unescape(page)


@pytest.mark.parametrize("number, status", [(signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_nothing_stays_in_the_kernel(watch, number, status):
    def exists(kind, identity):
        return subprocess.run([debian.HOST.program("bpftool"), kind, "show", "id", identity],
                              capture_output=True).returncode == 0

    with Service(*watch) as agent:
        text = "".join((agent.proc / "fdinfo" / str(fd)).read_text()
                       for fd, target in agent.descriptors().items() if "bpf" in target)
        objects = set(re.findall(r"^(prog|map|link)_id:\s+(\d+)", text, re.M))
        assert {kind for kind, identity in objects if exists(kind, identity)} >= {"prog", "map"}
        agent.stop(number, status)
    eventually(lambda: not any(exists(*item) for item in objects), "the kernel to free them")


def test_the_binary_is_hardened():
    elf = output("readelf", "-W", "--dynamic", "--segments", "--dyn-syms", BINARY)
    assert re.search(r"Flags:.* NOW.* PIE", elf) and "GNU_RELRO" in elf
    assert re.search(r"GNU_STACK.* RW ", elf) and " RWE " not in elf
    assert "__stack_chk_fail" in elf and "printf_chk" in elf
    assert not re.search(r"TEXTREL|RPATH|RUNPATH", elf)
    assert not re.search(r" UND (socket|bind|listen|connect)@", elf)


def test_the_unit_is_valid_and_confined(tmp_path):
    systemd = Systemd()
    analyze, env = systemd.program("systemd-analyze"), systemd.environment()
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/usr/bin/tierwise", str(BINARY)))
    assert output(analyze, "verify", "--man=no", unit, env=env) == ""
    verdict = output(analyze, "security", "--offline=yes", unit, env=env).splitlines()[-1]
    assert float(re.search(r"service: ([\d.]+)", verdict)[1]) <= 3.0
