#!/bin/sh
# Installs the missing Debian packages of the named sets. A set NAME is the files
# packages/NAME.txt and packages/NAME-*.txt, with one package to a line.
set -eu

lists=$(dirname "$0")/packages
missing=""
for set in "$@"; do
    for list in "$lists/$set.txt" "$lists/$set"-*.txt; do
        [ -f "$list" ] || continue
        while read -r package _; do
            case $package in '' | '#'*) continue ;; esac
            status=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) || true
            [ "$status" = installed ] || missing="$missing $package"
        done <"$list"
    done
done
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "No apt-get here. Going on, in the hope that these are installed:$missing" >&2
    exit 0
fi
if [ "$(id -u)" != 0 ]; then
    echo "Packages are missing:$missing" >&2
    echo "Run this again with sudo to install them." >&2
    exit 1
fi

echo "Installing:$missing" >&2
export DEBIAN_FRONTEND=noninteractive
apt-get -qq -o DPkg::Lock::Timeout=600 update
# shellcheck disable=SC2086 # the list is meant to split into words
apt-get -qq -o DPkg::Lock::Timeout=600 install -y --no-install-recommends $missing >/dev/null
