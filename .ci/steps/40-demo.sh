#!/usr/bin/env bash
# The demo on the native binary, and again with an arm64 node among the x64 ones.
set -euo pipefail
source .ci/common.sh

make demo
need_packages qemu-user-static debian-archive-keyring
make demo-arm64
