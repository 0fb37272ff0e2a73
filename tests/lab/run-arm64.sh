#!/usr/bin/env bash
# Runs an arm64 program under qemu-user on Debian 12's libraries: run-arm64.sh out/linux-arm64/edgenode status
# QEMU_CPU picks the processor; the default is a Pi 3's. Needs the packages qemu-user-static and debian-archive-keyring.
set -euo pipefail
# shellcheck source=tests/lab/debian-arm64.sh
source "$(dirname "$0")/debian-arm64.sh"

root=$(debian_unpack bookworm arm64 libc6 libssl3)
export QEMU_CPU=${QEMU_CPU:-cortex-a53}
exec qemu-aarch64-static -L "$root" -E "LD_LIBRARY_PATH=$root/lib/aarch64-linux-gnu:$root/usr/lib/aarch64-linux-gnu" "$@"
