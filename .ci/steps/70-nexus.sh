#!/usr/bin/env bash
# Rooms against real js-libp2p and Helia's Bitswap.
set -euo pipefail
source .ci/common.sh

need_packages iproute2
command -v npm >/dev/null || need_packages npm
tests/lab/nexus/run.sh out/linux-x64/edgenode
npm --prefix tests/lab/nexus run --silent lint
