"""What a guest boots: one of Debian's kernels, and an initramfs with its modules.

A kernel is named by a key of the two tables below. One that was built by hand is named by the path
of a folder that holds its vmlinuz and lib/modules/RELEASE.
"""
import lzma
import re
import shutil
import stat
import subprocess
from pathlib import Path

from support import arm64, debian
from support.suites import Suite

KERNEL_PACKAGES = {"6.1": "linux-image-cloud-amd64", "6.12": "linux-image-6.12-cloud-amd64"}
OTHER_KERNELS = {
    "5.10": (Suite("bullseye"), "linux-image-cloud-amd64"),
    "6.1-rt": (Suite("bookworm"), "linux-image-rt-amd64"),
    "newest": (Suite("sid"), "linux-image-cloud-amd64"),
    "6.1-arm64": (Suite("bookworm", architecture="arm64"), "linux-image-cloud-arm64"),
    "6.12-arm64-16k": (Suite("trixie", architecture="arm64"), "linux-image-arm64-16k"),
}
# These can be loaded in a guest, by modprobe or on demand. Only the first three are loaded at boot.
MODULES = """virtio_pci virtio_console nvme ext4 xfs btrfs overlay fuse loop brd vfat exfat
    nls_cp437 nls_ascii nls_utf8 squashfs dm-mod dm-delay dm-cache dm-cache-smq bcache md-mod
    raid0 raid1 nfsd nfs nfsv3 nfsv4 crc32c xxhash64 blake2b-256 dm-thin-pool dm-raid dm-crypt
    dm-writecache dm-snapshot raid10 raid456 xts aes_generic""".split()
INIT = Path(__file__).with_name("guest_init.sh")
FOLDERS = "busybox dev etc mnt proc root run sys tmp usr/bin usr/sbin usr/lib usr/lib64 var/lib"


def is_arm64(kernel):
    return kernel in OTHER_KERNELS and OTHER_KERNELS[kernel][0].architecture == "arm64"


def programs(kernel):
    """The Tree of programs that run on this kernel."""
    return arm64.tree() if is_arm64(kernel) else debian.HOST


def extract_other(suite, package, folder):
    """Newer suites keep the kernel and its modules in three more packages, and under /usr."""
    [image] = [name for name in suite.dependencies(package) if name.startswith("linux-image-")]
    suite.extract([image, *(name for name in suite.dependencies(image)
                            if re.match("linux-(base|binary|modules)-", name))], folder)
    if not (folder / "lib").exists():
        (folder / "lib").symlink_to("usr/lib")


def kernel_tree(kernel):
    """The unpacked kernel package, with its modules uncompressed: an emulated CPU is slow at xz."""
    def fill(folder):
        if kernel in OTHER_KERNELS:
            extract_other(*OTHER_KERNELS[kernel], folder)
        else:
            debian.extract(debian.dependencies(KERNEL_PACKAGES[kernel]), folder)
        for packed in (folder / "lib/modules").rglob("*.ko.xz"):
            packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
            packed.unlink()
        debian.output(debian.HOST.program("depmod"), "-b", folder, release(folder))
    return Path(kernel) if "/" in kernel else debian.cached(f"linux-{kernel}", fill)


def release(tree):
    return next(tree.glob("lib/modules/*")).name


def module_files(tree, names):
    """The files of these modules and of those that they need. A kernel may lack some."""
    listing = subprocess.run([debian.HOST.program("modprobe"), "-C", "/dev/null", "-d", tree, "-S",
                              release(tree), "--show-depends", "--all", *names],
                             capture_output=True, text=True).stdout
    return {Path(path) for path in re.findall(r"^insmod (.+\.ko)", listing, re.M)}


def extra_module_files(kernel, folder):
    """What a guest needs in order to modprobe the .ko files under a folder: {its path: ours}."""
    tree = kernel_tree(kernel)
    extras = sorted(Path(folder).rglob("*.ko"))
    needed = debian.output(debian.HOST.program("modinfo"), "-F", "depends", *extras)
    return {**{debian.Tree(tree).installed_path(path): path
               for path in module_files(tree, needed.replace(",", " ").split())},
            **{Path("/lib/modules", release(tree), "extra", path.name): path for path in extras}}


def write_cpio(root, archive):
    """The "newc" format, which is the only one that the kernel unpacks."""
    def add(number, name, mode, data):
        name = name.encode() + b"\0"
        fields = (number, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name), 0)
        for part in (b"070701" + b"".join(b"%08x" % field for field in fields) + name, data):
            archive.write(part + bytes(-len(part) % 4))

    for number, path in enumerate(sorted(root.rglob("*")), 1):
        mode = path.lstat().st_mode
        if stat.S_ISLNK(mode):
            data = bytes(path.readlink())
        else:
            data = path.read_bytes() if stat.S_ISREG(mode) else b""
        add(number, str(path.relative_to(root)), mode | 0o555, data)
    add(0, "TRAILER!!!", 0, b"")


def lay_out_root(root, kernel):
    def copy(source, target):
        target = root / Path(target).relative_to("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, target)

    tree, own = kernel_tree(kernel), programs(kernel)
    for folder in FOLDERS.split():
        (root / folder).mkdir(parents=True)
    for folder in ("bin", "sbin", "lib", "lib64"):
        (root / folder).symlink_to(f"usr/{folder}")
    busybox = debian.unpack("busybox-static").program("busybox")
    copy(own.program("busybox") if is_arm64(kernel) else busybox, "/busybox/busybox")
    for applet in set(debian.output(busybox, "--list").split()) - {"busybox"}:
        (root / "busybox" / applet).symlink_to("busybox")
    # Not busybox's shell, which prefers its own applets to the real programs in PATH.
    for name, target in (("dash", "/bin/sh"), ("kmod", "/sbin/modprobe")):
        program = own.program(name)
        copy(program, target)
        for library in own.libraries(program):
            copy(library, own.installed_path(library))
    for path in [*module_files(tree, MODULES), *tree.glob("lib/modules/*/modules.*")]:
        copy(path, debian.Tree(tree).installed_path(path))
    copy(INIT, "/init")


def boot_files(kernel):
    """The paths of the kernel and of its initramfs."""
    tree = kernel_tree(kernel)

    def fill(folder):
        lay_out_root(folder / "root", kernel)
        with open(folder / "initramfs", "wb") as archive:
            write_cpio(folder / "root", archive)
        shutil.rmtree(folder / "root")

    recipe = Path(__file__).read_bytes() + INIT.read_bytes() + release(tree).encode()
    image = debian.cached(f"initramfs-{Path(kernel).name}-{debian.digest(recipe)}", fill)
    return next(tree.rglob("vmlinuz*")), image / "initramfs"
