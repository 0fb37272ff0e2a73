#!/usr/bin/env bash
# The arm64 binary on an arm64 kernel with simulated GPIO lines.
set -euo pipefail
source .ci/common.sh

need_packages qemu-system-arm gcc-aarch64-linux-gnu binutils make xz-utils cpio device-tree-compiler debian-archive-keyring iproute2 jq
tests/lab/gpio/check-binary.sh
tests/lab/gpio/test.sh
