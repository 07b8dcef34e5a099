"""What an arm64 guest runs: Debian's arm64 programs, and our own, cross-built against them."""
import os
import re
from functools import cache
from pathlib import Path

from support import debian
from support.product import BUILD, ROOT
from support.suites import Suite

TRIPLET = "aarch64-linux-gnu"
PROGRAMS = "busybox-static dash kmod e2fsprogs xfsprogs btrfs-progs dosfstools dmsetup".split()
CROSS_BUILD = BUILD.resolve() / "arm64"


class ForeignTree(debian.Tree):
    """ldd cannot run on another architecture's programs."""

    def libraries(self, program):
        found, waiting = set(), [program]
        while waiting:
            headers = debian.output("readelf", "--dynamic", "--program-headers", waiting.pop())
            found.update(self.root / path for path in re.findall(r"interpreter: /(.+)]", headers))
            for name in re.findall(r"Shared library: \[(.+)]", headers):
                library = next(path for pattern in debian.LIBRARY_FOLDERS
                               for path in self.root.glob(f"{pattern}/{name}"))
                if library not in found:
                    found.add(library)
                    waiting.append(library)
        return sorted(found)


@cache
def tree():
    """Those programs, and the libraries and headers that the build needs."""
    needed = (ROOT / "scripts/packages/build.txt").read_text().split()
    packages = [*PROGRAMS, "liburing-dev", *(name for name in needed if name.endswith("-dev"))]

    def fill(folder):
        suite = Suite(architecture="arm64")
        suite.extract(suite.closure(packages), folder)
        for link in [path for path in folder.rglob("*") if path.is_symlink()]:
            if (target := link.readlink()).is_absolute():
                link.unlink()
                link.symlink_to(os.path.relpath(folder / target.relative_to("/"), link.parent))

    return ForeignTree(debian.cached(f"arm64-{debian.digest(' '.join(packages).encode())}", fill))


@cache
def built(program):
    """Builds the arm64 twin of a program in the build folder, and returns its path."""
    root, twin = tree().root, CROSS_BUILD / Path(program).resolve().relative_to(BUILD.resolve())
    settings = {"PKG_CONFIG_SYSROOT_DIR": str(root), "MAKEFLAGS": "",
                "PKG_CONFIG_LIBDIR": f"{root}/usr/lib/{TRIPLET}/pkgconfig"}
    debian.output("flock", f"{CROSS_BUILD}.lock", "make", "-C", ROOT, f"-j{os.cpu_count()}",
                  f"BUILD={CROSS_BUILD}", f"CC={TRIPLET}-gcc --sysroot={root}", twin,
                  env={**os.environ, **settings})
    return twin
