#!/bin/sh
# Removing the package keeps the measurements. Purging it deletes them.
set -e

if [ "$1" = purge ]; then
    rm -rf "${DPKG_ROOT:-}/var/lib/tierwise"
fi
if [ -z "${DPKG_ROOT:-}" ] && [ -d /run/systemd/system ]; then
    systemctl daemon-reload || true
fi
