#!/bin/sh
# Process 1 of a guest. It serves guest.py over a virtio port, one request at a time:
#   "input N" and N bytes   the next script's standard input; the answer is "ready"
#   "run N" and N bytes     a script; the answer is "STATUS OUT ERR" and that many bytes of each
export PATH=/usr/sbin:/usr/bin:/busybox HOME=/root

mount -t devtmpfs dev /dev
exec </dev/null >/dev/console 2>&1
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t cgroup2 cgroup /sys/fs/cgroup
mount -t tracefs trace /sys/kernel/tracing
echo +memory +io >/sys/fs/cgroup/cgroup.subtree_control
mkdir /sys/fs/cgroup/scripts /run/guest
chmod 1777 /tmp
ln -s /proc/self/fd /dev/fd
ln -s /proc/self/fd/0 /dev/stdin
ln -s /proc/self/fd/1 /dev/stdout
ln -s /proc/self/fd/2 /dev/stderr
ln -s /proc/mounts /etc/mtab
ln -s /run /var/run
printf 'root:x:0:0::/root:/bin/sh\nnobody:x:65534:65534::/:/bin/false\n' >/etc/passwd
printf 'root:x:0:\nnogroup:x:65534:\n' >/etc/group
echo '127.0.0.1 localhost guest' >/etc/hosts
hostname guest
ip link set lo up
modprobe -a virtio_pci virtio_console nvme

# The port's name arrives just before the news that the host is connected.
until grep -qs control /sys/class/virtio-ports/*/name; do sleep 0.05; done
for port in /dev/vport*; do exec 3<>"$port"; done
until [ -b /dev/nvme3n1 ]; do sleep 0.05; done
echo ready >&3

receive() {
    dd of="$1" bs=64k count="$2" iflag=fullblock,count_bytes status=none <&3
}

run() {
    (
        echo 0 >/sys/fs/cgroup/scripts/cgroup.procs
        cd /tmp && exec sh -eu /run/guest/script
    ) <input >out 2>err 3>&-
    status=$?
    # A process left in the background may write more, so send copies.
    cp out out.sent
    cp err err.sent
    # shellcheck disable=SC2046 # two numbers, meant to become two words
    echo "$status" $(stat -c %s out.sent err.sent) >&3
    cat out.sent err.sent >&3
    rm input script out err out.sent err.sent
    : >input
}

cd /run/guest || exit
: >input
while read -r request bytes <&3; do
    case $request in
    input) receive input "$bytes" && echo ready >&3 ;;
    run) receive script "$bytes" && run ;;
    esac
done
poweroff -f
