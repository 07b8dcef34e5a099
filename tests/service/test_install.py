"""`make install` and `make deb`. Everything goes into scratch folders, never onto this machine."""
import json
import os
import re
import shutil

import pytest

from support.debian import output as run
from support.product import BUILD, ROOT, tierwise

VERSION = tierwise("--version").stdout.split()[1]
FILES = ["bin/tierwise", "share/man/man8/tierwise.8", "share/bash-completion/completions/tierwise",
         "share/tierwise/alerts.yml", "share/tierwise/dashboard.json",
         "share/doc/tierwise/README.md", "share/doc/tierwise/docs/reference/commands.md",
         "lib/systemd/system/tierwise.service"]


def make(folder, *words, **options):
    """As from a shell, whatever the make that runs the tests was told."""
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BUILD")}
    if folder == ROOT:
        words += (f"BUILD={os.path.relpath(BUILD, ROOT)}",)
    return run("make", "-C", folder, *words, env=environment, **options)


def files_under(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def assert_does_the_main_job(program, config, data, folder):
    """Watches a file being read three times, and reports on it, with nothing at all on PATH."""
    def bare(*args):
        return run(program, *args, cwd=folder, env={"PATH": str(folder / "nowhere")})

    pages = data.stat().st_size // 4096
    advice = json.loads(bare("run", "--path", data.parent, "--config", config, "--budget", 1,
                             "--json", "-o", "p.json", "--", shutil.which("md5sum"), "--status",
                             "--check", checksums(data, folder)).splitlines()[-1])
    assert advice["tiers"][0]["size_bytes"] >= pages * 4096
    row = bare("curve", "p.json", "--reads", "--block-size", "4K", "--at", "1G").splitlines()[1]
    assert row.startswith(f"4096,{1 << 30},{3 * pages},{pages},")
    assert "<h1>Buy" in bare("report", "p.json", "-o", "-")


def checksums(data, folder):
    (folder / "sums").write_text(run("md5sum", data, data, data))
    return folder / "sums"


def test_install_stages_every_file_and_uninstall_removes_them(tmp_path):
    stage = tmp_path / "a stage"
    variables = (f"DESTDIR={stage}", "PREFIX=/opt/tw", "SYSCONFDIR=/opt/etc")
    make(ROOT, "install", *variables, umask=0o077)
    assert {f"opt/tw/{name}" for name in FILES} <= set(files_under(stage))
    assert all(path.stat().st_mode & 0o044 == 0o044 for path in stage.rglob("*"))

    unit = (stage / "opt/tw" / FILES[-1]).read_text()
    assert "ExecStart=/opt/tw/bin/tierwise run --config /opt/etc/tierwise/tierwise.conf" in unit
    manual = (stage / "opt/tw" / FILES[1]).read_text()
    assert f"tierwise {VERSION}" in manual and "/opt/tw/share/doc/tierwise" in manual
    assert str(stage) not in unit + manual

    make(ROOT, "uninstall", *variables)
    assert files_under(stage) == []


def test_an_edited_configuration_outlives_install_and_uninstall(tmp_path):
    config = tmp_path / "etc/tierwise/tierwise.conf"
    config.parent.mkdir(parents=True)
    config.write_text("[advice]\nbudget = 700\n")
    make(ROOT, "install", f"DESTDIR={tmp_path}")
    make(ROOT, "uninstall", f"DESTDIR={tmp_path}")
    assert files_under(tmp_path) == ["etc/tierwise/tierwise.conf"]
    assert config.read_text() == "[advice]\nbudget = 700\n"


@pytest.fixture(scope="module")
def package():
    make(ROOT, "deb")
    return BUILD / f"tierwise_{VERSION}_{run('dpkg', '--print-architecture').strip()}.deb"


def test_the_package_needs_libraries_alone(package):
    needs = re.findall(r"(?:^|, )([\w.+-]+)", run("dpkg-deb", "--field", package, "Depends"))
    assert {"libc6", "libbpf1", "libjansson4"} <= set(needs)
    assert [name for name in needs if not re.fullmatch(r"z?lib.*\d\w?", name)] == []
    assert all(" root/root " in line for line in run("dpkg-deb", "-c", package).splitlines())


def test_the_unpacked_package_does_the_main_job(package, data, tmp_path):
    root = tmp_path / "root"
    run("dpkg-deb", "--raw-extract", package, root)
    run("md5sum", "--check", "--quiet", "DEBIAN/md5sums", cwd=root)
    assert "TIERWISE(8)" in run("man", "-M", root / "usr/share/man", "8", "tierwise")
    assert_does_the_main_job(root / "usr/bin/tierwise", root / "etc/tierwise/tierwise.conf", data,
                             tmp_path)


def test_removing_the_package_keeps_data_and_purging_deletes_it(package, tmp_path):
    root = tmp_path / "root"
    (root / "var/lib/dpkg").mkdir(parents=True)
    kept = [root / "etc/tierwise/tierwise.conf", root / "var/lib/tierwise/state"]

    def dpkg(*args):
        run("dpkg", f"--root={root}", f"--log={tmp_path / 'log'}", "--force-script-chrootless",
            "--force-depends", "--force-not-root", "--force-bad-path", *args)
    dpkg("--install", package)
    kept[1].parent.mkdir()
    for path in kept:
        path.write_text("mine")
    dpkg("--install", package)
    dpkg("--remove", "tierwise")
    assert not (root / "usr/bin/tierwise").exists()
    assert [path.read_text() for path in kept] == ["mine", "mine"]
    dpkg("--purge", "tierwise")
    assert not any(path.exists() for path in kept)


def test_a_fresh_clone_installs_and_does_the_main_job_once_it_is_deleted(data, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy of the project is not a git repository")
    clone, prefix, settings = tmp_path / "clone", tmp_path / "prefix", tmp_path / "gitconfig"
    # Under sudo the checkout belongs to another user.
    settings.write_text(f'[safe]\ndirectory = "{ROOT}"\ndirectory = "{ROOT}/.git"\n')
    run("git", "clone", "--quiet", "--depth=1", ROOT.as_uri(), clone,
        env={**os.environ, "GIT_CONFIG_GLOBAL": str(settings)})
    make(clone, f"-j{os.cpu_count()}", "install", f"PREFIX={prefix}", f"SYSCONFDIR={prefix}/etc")
    shutil.rmtree(clone)
    assert_does_the_main_job(prefix / "bin/tierwise", prefix / "etc/tierwise/tierwise.conf", data,
                             tmp_path)
