#!/bin/sh
# Starting a root service is the administrator's choice, so this only restarts one that runs.
set -e

if [ "$1" = configure ] && [ -z "${DPKG_ROOT:-}" ] && [ -d /run/systemd/system ]; then
    systemctl daemon-reload || true
    [ -z "${2:-}" ] || deb-systemd-invoke try-restart tierwise.service || true
fi
