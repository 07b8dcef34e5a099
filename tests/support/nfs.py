"""The kernel's NFS server, driven by the kernel's NFS client over the guest's own loopback."""
import contextlib

from support import debian
from support.file_servers import SIZES, assert_counts, pages

MOUNT_OPTIONS = {"3": "vers=3,nolock", "4.2": "vers=4.2"}


@contextlib.contextmanager
def exporting(guest, folder):
    """Puts a file of each size in SIZES in the folder, and exports that to localhost."""
    guest.install("exportfs", "rpc.nfsd", "rpc.mountd", "mount.nfs", "rpcbind",
                  tree=debian.unpack("nfs-kernel-server", "nfs-common", "rpcbind"))
    guest.copy({"/etc/netconfig": "/etc/netconfig"})
    guest.run(f"""
        for size in {' '.join(map(str, SIZES))}; do
            dd if=/dev/zero of={folder}/$size bs=1M count=$size iflag=count_bytes status=none
        done
        printf 'tcp 6 TCP\\nudp 17 UDP\\n' >/etc/protocols
        echo 'sunrpc 111/tcp portmapper' >/etc/services
        echo 'sunrpc 111/udp portmapper' >>/etc/services
        echo _rpc:x:100:100::/run/rpcbind:/bin/false >>/etc/passwd
        mkdir -p /run/rpcbind /var/lib/nfs/v4recovery /mnt/client
        touch /var/lib/nfs/etab /var/lib/nfs/rmtab
        rpcbind
        modprobe nfsd
        mount -t nfsd nfsd /proc/fs/nfsd
        exportfs -i -o rw,no_root_squash,no_subtree_check,fsid=0 127.0.0.1:{folder}
        rpc.mountd
        rpc.nfsd --host 127.0.0.1 --port 2049 2
        echo Y >/proc/fs/nfsd/v4_end_grace || true
        """)
    try:
        yield
    finally:
        guest.run("umount /mnt/client; rpc.nfsd 0; exportfs -ua; exportfs -f; umount /proc/fs/nfsd")


def check_counts(guest, folder, version, scratch):
    """A client's reads and writes count once. `scratch` is a folder of the host."""
    source = folder if version == "3" else "/"
    guest.run(f"mount.nfs 127.0.0.1:{source} /mnt/client -o {MOUNT_OPTIONS[version]}")
    # The client has a page cache too. Once that is dropped, it must ask the server again.
    guest.write("/tmp/client.sh", f"""
        cd /mnt/client
        for pass in 1 2; do
            for size in {' '.join(map(str, SIZES))}; do dd if=$size of=/dev/null bs=1M; done
            echo 1 >/proc/sys/vm/drop_caches
        done
        dd if=/dev/zero of=upload bs=1M count=8 conv=fsync
        """)
    guest.run(f"tierwise run --path {folder} --exact -o profile.json -- sh -e client.sh")
    assert_counts(guest.fetch("/tmp/profile.json", scratch), read=2 * pages(SIZES), written=2048,
                  distinct=pages(SIZES) + 2048)
