"""Debian packages, downloaded and unpacked but never installed.

Installing a kernel would change how the machine boots, and installing a server would start it.
The trees are kept in build/cache, or in the folder that TIERWISE_CACHE names.
"""
import fcntl
import hashlib
import os
import re
import shutil
import subprocess
from pathlib import Path

from support.product import BUILD

CACHE = Path(os.environ.get("TIERWISE_CACHE", BUILD / "cache")).resolve()
PROGRAM_FOLDERS = ("usr/sbin", "usr/bin", "sbin", "bin")
LIBRARY_FOLDERS = ("usr/lib/*-linux-gnu", "usr/lib/*-linux-gnu/samba", "lib/*-linux-gnu")


def output(*command, **options):
    options.setdefault("env", {**os.environ, "LC_ALL": "C"})
    done = subprocess.run([str(word) for word in command], stdin=subprocess.DEVNULL,
                          capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{' '.join(done.args)} failed: {done.stderr}{done.stdout}")
    return done.stdout


def digest(recipe):
    """A part for a name in the cache, which changes when the recipe does."""
    return hashlib.sha256(recipe).hexdigest()[:12]


def cached(name, fill):
    """The folder CACHE/name, which fill(folder) makes once however many processes ask for it."""
    folder = CACHE / name
    CACHE.mkdir(parents=True, exist_ok=True)
    with open(CACHE / f"{name}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.is_dir():
            partial = CACHE / f"{name}.partial"
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            fill(partial)
            partial.rename(folder)
    return folder


def unpack_archives(folder):
    for archive in folder.glob("*.deb"):
        output("dpkg", "-x", archive, folder)
        archive.unlink()


def extract(packages, folder):
    try:
        output("apt-get", "-qq", "-o", "Acquire::Retries=3", "download", *packages, cwd=folder)
    except RuntimeError as error:
        raise RuntimeError(f"{error}\nRun `apt-get update`, then try again.") from None
    unpack_archives(folder)


def dependencies(package):
    return re.findall(r"^ +Depends: (\S+)", output("apt-cache", "depends", package), re.M)


def missing_libraries(packages):
    """The library packages that installing these would add to this machine."""
    plan = output("apt-get", "--simulate", "--no-install-recommends", "install", *packages)
    return [name for name in re.findall(r"^Inst (\S+)", plan, re.M) if "lib" in name]


class Tree:
    """Programs and their libraries under one root. The default root is this machine's."""

    def __init__(self, root=Path("/")):
        self.root = root

    def program(self, name):
        for folder in PROGRAM_FOLDERS:
            if (self.root / folder / name).exists():
                return self.root / folder / name
        raise FileNotFoundError(f"no program {name} under {self.root}; is its package listed "
                                "in scripts/packages?")

    def environment(self):
        """What a program of this tree needs in order to find its libraries."""
        folders = [str(path) for pattern in LIBRARY_FOLDERS for path in self.root.glob(pattern)]
        return {**os.environ, "LD_LIBRARY_PATH": ":".join(folders)}

    def libraries(self, program):
        """The files that the dynamic loader opens for a program; none for a script."""
        listing = subprocess.run(["ldd", program], env=self.environment(), capture_output=True,
                                 text=True).stdout
        if "not found" in listing:
            raise RuntimeError(f"{program} lacks a library; remove {CACHE} to refetch:\n{listing}")
        return [Path(path) for path in re.findall(r"(/.+) \(0x", listing)]

    def installed_path(self, path):
        """Where a file would be if the tree were installed."""
        return "/" / path.relative_to(self.root) if path.is_relative_to(self.root) else path


HOST = Tree()


def unpack(*packages):
    """The Tree of these packages, with those of their libraries that this machine lacks."""
    def fill(folder):
        extract({*packages, *missing_libraries(packages)}, folder)
    return Tree(cached("+".join(packages), fill))
