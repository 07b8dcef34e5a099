#!/bin/sh
# Usage: unpack-packages.sh FOLDER PACKAGE...
# Downloads Debian packages and unpacks them under FOLDER without installing them, so that no
# service is started and no account is made. Dependencies are not followed: name them, or list
# them for install-packages.sh. A package that is already unpacked there is left alone.
set -eu

[ $# -ge 2 ] || { echo "Usage: $0 FOLDER PACKAGE..." >&2; exit 2; }
mkdir -p "$1/.unpacked"
folder=$(cd "$1" && pwd)
shift

downloads=$(mktemp -d)
trap 'rm -rf "$downloads"' EXIT
cd "$downloads"
# Under root, apt downloads as its own user, who must be able to write here.
[ "$(id -u)" != 0 ] || chown _apt . 2>/dev/null || true

download() {
    apt-get -qq download "$1" 2>/dev/null && return
    # The package lists may be absent or out of date.
    [ "$(id -u)" != 0 ] || apt-get -qq -o DPkg::Lock::Timeout=600 update || true
    apt-get -qq download "$1" && return
    echo "Cannot download $1. Check the network, run \"sudo apt-get update\" and try again." >&2
    exit 1
}

for package in "$@"; do
    [ ! -e "$folder/.unpacked/$package" ] || continue
    echo "Unpacking $package into $folder" >&2
    download "$package"
    dpkg-deb -x ./*.deb "$folder"
    rm ./*.deb
    touch "$folder/.unpacked/$package"
done
