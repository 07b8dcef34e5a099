"""OpenZFS in a guest: Debian's zfs-dkms, built against the unpacked headers of the guest's kernel.

    with Guest(zfs.KERNEL, memory=2 * GIB) as guest:
        zfs.install(guest)                      # loads the modules, and adds zpool and zfs
        folder = zfs.make_pool(guest)           # "tank" on the first disk, at /mnt/tank
        print(zfs.arcstats(guest)["size"])
        zfs.destroy_pools(guest)                # before guest.reset(), which knows no zpool

Nothing is installed on this machine. The first use builds the modules into the cache, which takes
about six minutes on two cores. As with DKMS, they have no BTF.
"""
import os
import re
import shutil

from support import debian, guest_image
from support.guest import DISKS
from support.suites import Suite, own_suite

KERNEL = "6.12"
# The suite whose OpenZFS each kernel gets. Our own has one that is too old for 6.12.
SUITES = {"6.1": own_suite(), "6.12": f"{own_suite()}-backports"}
ARCHIVE = Suite(" ".join(SUITES.values()), "main contrib")
PARAMETERS = "/sys/module/zfs/parameters"
KSTATS = "/proc/spl/kstat/zfs"


def unpack_headers(release, folder):
    """Returns the folders of the kernel's source and of its build."""
    package = f"linux-headers-{release}"
    debian.extract([package, *(name for name in debian.dependencies(package)
                               if re.match("linux-(headers|kbuild)-", name))], folder)
    built = folder / "usr/src" / package
    makefile = built / "Makefile"
    makefile.write_text(makefile.read_text().replace(" /usr/src/", f" {folder}/usr/src/"))
    (built / "vmlinux").unlink(missing_ok=True)  # or the build would want pahole, for BTF
    return next(folder.glob("usr/src/linux-headers-*-common")), built


def modules(kernel):
    """The folder that holds spl.ko, zfs.ko and any others."""
    release = guest_image.release(guest_image.kernel_tree(kernel))

    def fill(folder):
        work = folder / "work"
        work.mkdir()
        common, built = unpack_headers(release, work)
        ARCHIVE.extract([f"zfs-dkms/{SUITES[kernel]}"], work)
        source = next(work.glob("usr/src/zfs-*"))
        options = {"cwd": source, "env": {**os.environ, "LC_ALL": "C", "KCFLAGS": "-g0"}}
        debian.output("./configure", "--disable-dependency-tracking", "--with-config=kernel",
                      f"--with-linux={common}", f"--with-linux-obj={built}", **options)
        debian.output("make", "-C", "module", f"-j{os.cpu_count()}", **options)
        for module in source.glob("module/**/*.ko"):
            shutil.copy(module, folder)
        shutil.rmtree(work)

    return debian.cached(f"zfs-modules-{release}", fill)


def tools(kernel):
    """The Tree of zpool and zfs. This machine has the libraries that are not ZFS's own."""
    package = f"zfsutils-linux/{SUITES[kernel]}"
    libraries = [f"{name}/{SUITES[kernel]}" for name in ARCHIVE.dependencies(package)
                 if name.endswith("linux")]
    return ARCHIVE.unpack(package, *libraries, closure=False)


def install(guest, **parameters):
    """Loads ZFS with these parameters of the module, unless it is loaded."""
    guest.add_modules(modules(guest.kernel))
    guest.install("zpool", "zfs", tree=tools(guest.kernel))
    # A thread of those programs that exits opens this library by name.
    guest.copy({path: path for path in debian.HOST.root.glob("usr/lib/*-linux-gnu/libgcc_s.so.1")})
    # zpool waits until udev has a record of each partition that it makes, and a guest has no udev.
    guest.run("""mkdir -p /run/udev/data
        for minor in $(seq 0 63); do printf 'I:1\\nS:null\\n' >/run/udev/data/b259:$minor; done""")
    guest.run("modprobe zfs " + " ".join(f"{name}={value}" for name, value in parameters.items()))


def make_pool(guest, name="tank", layout=DISKS[0], **properties):
    """Makes a zpool whose datasets have these properties, and returns its mount point."""
    options = " ".join(f"-O {key}={value}" for key, value in properties.items())
    guest.run(f"zpool create -f -o ashift=12 -o cachefile=none -m /mnt/{name} {options} "
              f"{name} {layout}")
    return f"/mnt/{name}"


def destroy_pools(guest):
    """Also removes the partitions that zpool makes on a whole disk."""
    guest.run(f"""for pool in $(zpool list -H -o name); do zpool destroy -f $pool; done
        for disk in {" ".join(DISKS)}; do blkdiscard $disk; blockdev --rereadpt $disk; done""")


def arcstats(guest):
    rows = (line.split() for line in guest.read(f"{KSTATS}/arcstats").decode().splitlines()[2:])
    return {name: int(value) for name, _, value in rows}
