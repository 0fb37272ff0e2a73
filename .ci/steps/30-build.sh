#!/usr/bin/env bash
# Both native binaries, which the later steps use.
set -euo pipefail
source .ci/common.sh

need_packages gcc libc6-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross binutils-aarch64-linux-gnu
make build RID=linux-x64
make build RID=linux-arm64
