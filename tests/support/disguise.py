"""Makes a guest's kernel look like one that has less to offer."""
from contextlib import contextmanager

from support import btf
from support.product import BUILD


@contextmanager
def hiding(guest, *names):
    """Takes these names out of its BTF."""
    guest.write("/tmp/vmlinux", btf.without(guest.read(btf.PATH), *names))
    guest.run(f"mount -o bind /tmp/vmlinux {btf.PATH}")
    try:
        yield
    finally:
        guest.run(f"umount {btf.PATH}")


@contextmanager
def refusing_fentry(guest):
    guest.copy({"/usr/lib/no_fentry.so": BUILD / "tests/guest/no_fentry.so"})
    guest.write("/etc/ld.so.preload", "/usr/lib/no_fentry.so")
    try:
        yield
    finally:
        guest.run("rm /etc/ld.so.preload")
