#!/usr/bin/env bash
# HART's vectors through each native binary's own cryptography. The packaged arm64 libsodium has no AES, which no x64 test would notice.
set -euo pipefail
source .ci/common.sh
source tests/lab/checks.sh

need_packages qemu-user-static debian-archive-keyring
vectors=tests/vectors/hart.json
all='^137 passed, 0 failed$'

check "x64" prints "$all" out/linux-x64/edgenode hart check "$vectors"
for cpu in cortex-a53 cortex-a76; do
  check "arm64 on $cpu" prints "$all" env "QEMU_CPU=$cpu" tests/lab/run-arm64.sh out/linux-arm64/edgenode hart check "$vectors"
done
# The processors of the Pi 3 and Pi 4 lack the AES instructions that the emulator always has. This tells OpenSSL to use only NEON.
check "arm64 without AES instructions" prints "$all" env OPENSSL_armcap=1 tests/lab/run-arm64.sh out/linux-arm64/edgenode hart check "$vectors"
summary
