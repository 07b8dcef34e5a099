"""Runs shell scripts as root in a QEMU guest, on one of Debian's kernels.

    with Guest("6.1") as guest:
        guest.install(BINARY, "fio")            # programs of this machine, with their libraries
        guest.mount("xfs", "/mnt/a")            # a new file system on a scratch NVMe disk
        print(guest.run("tierwise check").stdout)
        guest.fetch("/tmp/profile.json", folder)

A guest has no network but its own loopback, and sees no file of the host. It has busybox, cgroup2,
the disks in DISKS, and the modules in guest_image.MODULES. Its root is in RAM. Its counts are true
and its times are not. Tests in tests/guest share one boot through the `guest` fixture.
"""
import io
import os
import shlex
import socket
import subprocess
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support import arm64, guest_image
from support.product import GIB, MIB

KERNELS = os.environ.get("TIERWISE_KERNELS", " ".join(guest_image.KERNEL_PACKAGES)).split()
DISKS = [f"/dev/nvme{number}n1" for number in range(4)]
# The emulator, and the console. The processor is the quickest that has pages of 16 KiB.
X86 = "qemu-system-x86_64 -cpu max,la57=off", "ttyS0"
ARM64 = "qemu-system-aarch64 -machine virt -cpu neoverse-n1", "ttyAMA0"
KERNEL_OPTIONS = ("loglevel=5 panic=-1 oops=panic mitigations=off no_timer_check "
                  "tsc=reliable cryptomgr.notests nosoftlockup rcupdate.rcu_cpu_stall_suppress=1 "
                  "nvme_core.io_timeout=10 init_on_alloc=0 random.trust_cpu=on")
MKFS_OPTIONS = {"ext4": "-q -F -b 4096 -E lazy_itable_init=0", "xfs": "-q -f", "btrfs": "-q -f"}
RESET = """
    echo 0 >/sys/fs/cgroup/cgroup.procs
    for group in /sys/fs/cgroup/*/; do
        echo 1 >$group/cgroup.kill || kill -9 $(cat $group/cgroup.procs) || true
        while grep -q 'populated 1' $group/cgroup.events; do sleep 0.05; done
        [ $group = /sys/fs/cgroup/scripts/ ] || rmdir $group
    done
    for mount in $(awk '$2 ~ "^/(mnt|tmp)" { print $2 }' /proc/mounts | tac); do umount $mount; done
    rm -rf /mnt/* /tmp/*
    [ ! -e /sys/block/dm-0 ] || dmsetup remove_all
    ! ls /sys/block/ | grep -qE '^(dm-|md|bcache)' && ! ls /dev/nvme*p* 2>/dev/null
"""


class GuestError(Exception):
    """The guest did not boot, stopped, or did not answer in time. It is no longer running."""


class Guest:
    def __init__(self, kernel, memory=GIB, cpus=2, disk_bytes=GIB):
        self.kernel = kernel
        self._installed = set()
        self._folder = tempfile.TemporaryDirectory(prefix="tierwise-guest-")
        self._console = Path(self._folder.name, "console")
        self._socket, theirs = socket.socketpair()
        self._answers = self._socket.makefile("rb")
        with theirs, open(self._console, "wb") as console:
            command = self._command(memory, cpus, disk_bytes, theirs.fileno())
            self._qemu = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=console,
                                          stderr=console, pass_fds=[theirs.fileno()])
        self._exchange(b"", "booting", 600)

    def _command(self, memory, cpus, disk_bytes, control):
        image, initramfs = guest_image.boot_files(self.kernel)
        emulator, console = ARM64 if guest_image.is_arm64(self.kernel) else X86
        # With a thread for each CPU, QEMU 7.2 may run code that the newest kernel has patched away.
        threads = ",thread=single" if self.kernel == "newest" else ""
        # With room for only one CPU, QEMU 7.2 drops memory barriers, and NVMe requests get lost.
        command = f"""{emulator} -accel tcg{threads} -m {memory // MIB}
            -smp {cpus},maxcpus={max(cpus, 2)}
            -nodefaults -nic none -display none -no-reboot -serial stdio
            -chardev socket,id=control,fd={control} -device virtio-serial-pci,max_ports=2
            -device virtserialport,chardev=control,name=control""".split()
        for number in range(len(DISKS)):
            disk = Path(self._folder.name, f"disk{number}")
            disk.touch()
            os.truncate(disk, disk_bytes)
            command += ["-drive", f"file={disk},id=disk{number},if=none,format=raw,cache=unsafe,"
                        "discard=unmap", "-device", f"nvme,drive=disk{number},serial={number}"]
        return command + ["-kernel", image, "-initrd", initramfs,
                          "-append", f"console={console} {KERNEL_OPTIONS}"]

    def _exchange(self, request, doing, timeout):
        """Sends a request, and returns the words of the answer's first line."""
        try:
            self._socket.settimeout(timeout)
            self._socket.sendall(request)
            words = self._answers.readline().split()
            if not words:
                raise ConnectionError("it stopped")
            return words
        except OSError as error:
            console = self.console()[-4000:]
            self.close()
            raise GuestError(f"Linux {self.kernel}: {error} while {doing}\n{console}") from None
        except BaseException:
            self.close()
            raise

    def _run(self, script, data, timeout):
        if data:
            self._exchange(b"input %d\n" % len(data) + data, "receiving a file", timeout)
        text = script.encode() + b"\n"
        words = self._exchange(b"run %d\n" % len(text) + text, f"running:\n{script}", timeout)
        status, out, err = map(int, words)
        return status, self._answers.read(out), self._answers.read(err)

    def run(self, script, status=0, input=b"", timeout=600):
        """Runs a script with `sh -eu` in /tmp, and checks its status unless that is None.

        Returns a CompletedProcess. What the script starts with & goes on running.
        """
        code, out, err = self._run(script, input, timeout)
        done = subprocess.CompletedProcess(script, code, out.decode(errors="replace"),
                                           err.decode(errors="replace"))
        assert status in (None, code), (f"exit status {code} on Linux {self.kernel}:\n{script}\n"
                                        f"{done.stdout[-4000:]}{done.stderr[-4000:]}")
        return done

    def read(self, path):
        status, data, err = self._run(f"cat {shlex.quote(str(path))}", b"", 600)
        assert status == 0, err.decode(errors="replace")
        return data

    def write(self, path, data):
        self.run(f"cat >{shlex.quote(str(path))}",
                 input=data.encode() if isinstance(data, str) else data)

    def fetch(self, path, folder):
        """Copies a file of the guest into a folder of the host, and returns its path there."""
        target = Path(folder, Path(path).name)
        target.write_bytes(self.read(path))
        return target

    def install(self, *programs, tree=None):
        """Puts programs in the guest's PATH, once. Each is a path, or a name to find in `tree`.

        An arm64 guest gets its own build of a program in the build folder.
        """
        files, tree = {}, tree or guest_image.programs(self.kernel)
        for program in programs:
            path = Path(program) if "/" in str(program) else tree.program(program)
            if "/" in str(program) and guest_image.is_arm64(self.kernel):
                path = arm64.built(path)
            target = Path("/usr/sbin" if path.parent.name == "sbin" else "/usr/bin", path.name)
            if target not in self._installed:
                files[target] = path
                files.update({tree.installed_path(file): file for file in tree.libraries(path)})
        self.copy(files)

    def copy(self, files):
        """Copies files of the host, given as {path in the guest: path on the host}, once."""
        files = {Path(target): source for target, source in files.items()
                 if Path(target) not in self._installed}
        if not files:
            return
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w", dereference=True) as tar:
            for target, source in files.items():
                tar.inodes.clear()  # or two names of one program would be stored as a hard link
                tar.add(source, str(target))
        self.run("tar -xo -C /", input=archive.getvalue())
        self._installed.update(path for path in files if path.parts[1] not in ("tmp", "mnt"))

    def add_modules(self, folder):
        """Lets modprobe load the .ko files under a folder of the host."""
        self.copy(guest_image.extra_module_files(self.kernel, folder))
        self.run("ln -sf modprobe /sbin/depmod; depmod")

    def mount(self, kind="ext4", at="/mnt/scratch", device=DISKS[0], options="defaults"):
        """Makes an ext4, xfs or btrfs file system, mounts it, and returns the mount point."""
        self.install(f"mkfs.{kind}")
        self.run(f"mkfs.{kind} {MKFS_OPTIONS[kind]} {device}\n"
                 f"mkdir -p {at}\nmount -t {kind} -o {options} {device} {at}")
        return at

    def reset(self):
        """Ends all processes and empties /mnt and /tmp. False if the disks are not free again."""
        return self.running and self.run(RESET, status=None).returncode == 0

    def console(self):
        return self._console.read_text(errors="replace")

    @property
    def running(self):
        return self._qemu.poll() is None

    def close(self):
        self._qemu.kill()
        self._qemu.wait()
        self._answers.close()
        self._socket.close()
        self._folder.cleanup()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def side_by_side(work, kernels=KERNELS):
    """Calls work(kernel) for all the kernels at once, and returns {kernel: result}."""
    with ThreadPoolExecutor(len(kernels)) as pool:
        return dict(zip(kernels, pool.map(work, kernels)))
