"""Debian's promtool, node_exporter and Prometheus, unpacked and run on loopback."""
import contextlib
import json
import re
import socket
import subprocess
import urllib.error
import urllib.parse
import urllib.request

from support import debian
from support.service import PATIENCE, eventually

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def program(name):
    def fill(folder):  # the binaries need libc alone; the dependencies are for the web pages
        debian.extract(["prometheus", "prometheus-node-exporter"], folder)
    return debian.Tree(debian.cached("monitoring", fill)).program(name)


def promtool(*args, **options):
    done = subprocess.run([program("promtool"), *args], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def parse(text):
    """{(name, (label, value), ...): number}. It refuses timestamps and repeated series."""
    samples = {}
    for line in text.splitlines():
        if not line.startswith("#"):
            name, labels, number = re.fullmatch(r"(\w+)(\{.*\})? (\S+)", line).groups()
            pairs = re.findall(r'(\w+)=("(?:[^"\\]|\\.)*")', labels or "")
            key = (name, *sorted((label, json.loads(value)) for label, value in pairs))
            assert key not in samples, line
            samples[key] = float(number)
    return samples


def value(samples, name, **labels):
    return samples[(f"tierwise_{name}", *sorted((k, str(v)) for k, v in labels.items()))]


@contextlib.contextmanager
def server(name, folder, *args):
    """Runs a server on a free loopback port, and gives its address once it says that it listens."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    log = folder / f"{name}.log"
    with open(log, "w") as output:
        process = subprocess.Popen([program(name), f"--web.listen-address={address}", *args],
                                   stdin=subprocess.DEVNULL, stdout=output, stderr=output)

    def listening():
        assert process.poll() is None, log.read_text()
        return ("Server is ready" if name == "prometheus" else "Listening on") in log.read_text()
    try:
        eventually(listening, name)
        yield address
    finally:
        process.kill()
        process.wait()


def node_exporter(folder):
    return server("prometheus-node-exporter", folder, "--collector.disable-defaults",
                  "--collector.textfile", f"--collector.textfile.directory={folder}")


def prometheus(folder, instances, rule_file):
    """A Prometheus that scrapes {instance name: address} every second."""
    (folder / "prometheus.yml").write_text(json.dumps({
        "global": {"scrape_interval": "1s"},
        "rule_files": [str(rule_file)],
        "scrape_configs": [{"job_name": "node", "static_configs": [
            {"targets": [address], "labels": {"instance": name}}
            for name, address in instances.items()]}]}))
    return server("prometheus", folder, f"--config.file={folder / 'prometheus.yml'}",
                  f"--storage.tsdb.path={folder / 'data'}")


def ask(address, path, **parameters):
    url = f"http://{address}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
    try:
        with DIRECT.open(url, timeout=PATIENCE) as reply:
            return json.load(reply)["data"]
    except urllib.error.HTTPError as error:
        raise AssertionError(f"{parameters}: {error.read().decode()}") from None


def query(address, expression):
    """[(labels, number)], in Prometheus's order."""
    return [(series["metric"], float(series["value"][1]))
            for series in ask(address, "query", query=expression)["result"]]
