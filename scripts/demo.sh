#!/bin/sh
# Watches fio on a scratch file system, and leaves nothing behind but the profile, which is written
# beside the binary. DEMO_SECONDS sets how long fio runs.
set -eu

tierwise=${1:?usage: demo.sh BINARY}
scripts=$(dirname "$0")
profile=$(dirname "$tierwise")/demo.json
export DEMO_SECONDS="${DEMO_SECONDS:-15}" PATH="$PATH:/usr/sbin:/sbin"

fail() {
    echo "demo: $*" >&2
    exit 1
}

clean_up() {
    trap '' HUP INT TERM PIPE
    if mountpoint -q "$scratch/srv"; then
        umount "$scratch/srv" || umount --lazy "$scratch/srv"
    fi
    rm -rf --one-file-system "$scratch"
}

[ "$(id -u)" = 0 ] || fail "eBPF and the scratch mount take root; run \"sudo make demo\""
scratch=$(mktemp -d "${TMPDIR:-/var/tmp}/tierwise-demo.XXXXXX")
trap clean_up EXIT
trap 'exit 1' HUP INT TERM PIPE
[ "$(df --output=avail -BM "$scratch" | tr -dc 0-9)" -ge 450 ] ||
    fail "it needs 450 MiB free in $(dirname "$scratch"); free some, or set TMPDIR"

echo "Making a scratch ext4 file system with 384 MiB of data ..."
truncate -s 512M "$scratch/disk"
mkfs.ext4 -q -b 4096 -E lazy_itable_init=0,lazy_journal_init=1 "$scratch/disk"
mkdir "$scratch/srv"
mount -o loop,noatime "$scratch/disk" "$scratch/srv" ||
    fail "cannot mount a loop device; a container may not allow it, so try a virtual machine"
set -- fio --directory="$scratch/srv" --output="$scratch/fio.log" --eta=never "$scripts/demo.fio"
"$@" --create_only=1 || fail "fio could not write its files: $(cat "$scratch/fio.log")"

cat <<END
Watching fio read it for $DEMO_SECONDS s. The advice is for the server in $scripts/demo.conf,
a scale model with hard disks, 48 MiB of RAM and \$0.50 to spend at real prices:
read MiB as GiB, and \$0.50 as \$500. Only "Check" is about this machine's own RAM.

END
"$tierwise" run --path "$scratch/srv" --config "$scripts/demo.conf" -o "$profile" \
    --interval "$((DEMO_SECONDS * 400))ms" -- "$@"

cat <<END

The profile is in $profile. Next:
  $tierwise advise $profile --config $scripts/demo.conf --budget 1 --details
  $tierwise report $profile --config $scripts/demo.conf -o demo.html
  sudo $tierwise run --path /srv --budget 500      # your own server
END
