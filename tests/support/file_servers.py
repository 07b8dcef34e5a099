"""Debian's nginx and Samba on loopback, some files for them to serve, and the counts to expect."""
import contextlib
import os
import signal
import socket
import subprocess
import time

import pytest

from support import debian
from support.product import GIB, KIB, MIB, curve

SIZES = (100, 4 * KIB, 4 * KIB + 1, 70_000, MIB, 3 * MIB + 12_345, 20 * MIB)


def pages(sizes):
    return sum(-(-size // (4 * KIB)) for size in sizes)


def assert_counts(profile, read, written=0, distinct=None):
    """The profile holds these numbers of pages, within 0.5%."""
    [everything] = curve(profile, "--block-size", "4K", "--at", GIB)
    [reads] = curve(profile, "--block-size", "4K", "--at", GIB, "--reads")
    counted = {"read": reads["references"], "distinct": everything["misses"],
               "written": everything["references"] - reads["references"]}
    assert counted == pytest.approx({"read": read, "written": written, "distinct": distinct},
                                    rel=0.005), counted


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(command, tree, port, log):
    """Runs a server in a process group of its own, from when it listens."""
    with open(log, "ab") as output:
        server = subprocess.Popen(command, env=tree.environment(), stdin=subprocess.PIPE,
                                  stdout=output, stderr=output, start_new_session=True)
    try:
        deadline = time.monotonic() + 120
        while True:
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        yield
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.communicate()
        # A child that is still dying holds its files, and with them the mount.
        for _ in range(200):
            if not group_is_running(server.pid):
                break
            time.sleep(0.05)


def group_is_running(group):
    listing = debian.output("ps", "-e", "-o", "pgid=,stat=")
    return any(int(pgid) == group and not state.startswith("Z")
               for pgid, state in map(str.split, listing.splitlines()))


@contextlib.contextmanager
def nginx(root, state, settings):
    """Serves the folder `root`, and yields its URL. Its own files go in `state`."""
    tree, port = debian.unpack("nginx"), free_port()
    temporary = "".join(f"{kind}_temp_path {state}/{kind};"
                        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (state / "nginx.conf").write_text(f"""
        daemon off; user root; pid {state}/nginx.pid; events {{}}
        http {{
            access_log off; {temporary}
            server {{ listen 127.0.0.1:{port}; root {root}; {settings} }}
        }}""")
    command = [tree.program("nginx"), "-p", state, "-e", "stderr", "-c", state / "nginx.conf"]
    with serving(command, tree, port, state / "nginx.log"):
        yield f"http://127.0.0.1:{port}"


@contextlib.contextmanager
def samba(root, state, settings):
    """Shares the folder `root`, and yields an smbclient command line that is connected to it."""
    tree, port = debian.unpack("samba", "smbclient"), free_port()
    folders = "\n".join(f"{kind} = {state}" for kind in (
        "private dir", "lock directory", "state directory", "cache directory", "pid directory",
        "ncalrpc dir"))
    configuration = state / "smb.conf"
    configuration.write_text(f"""
        [global]
        interfaces = 127.0.0.1
        bind interfaces only = yes
        smb ports = {port}
        disable netbios = yes
        load printers = no
        server role = standalone server
        map to guest = bad user
        guest account = root
        log file = {state}/smbd.log
        {folders}
        [share]
        path = {root}
        guest ok = yes
        read only = no
        {settings}
        """)
    command = [tree.program("smbd"), "--foreground", "--no-process-group", "--debug-stdout",
               "--log-basename", state, "--configfile", configuration]
    with serving(command, tree, port, state / "smbd.log"):
        yield ["env", f"LD_LIBRARY_PATH={tree.environment()['LD_LIBRARY_PATH']}",
               tree.program("smbclient"), "//127.0.0.1/share", "--port", str(port), "--no-pass",
               "--configfile", configuration]
