#!/usr/bin/env bash
# Runs the chaos lab: chaos.sh BINARY NODES SECONDS SEED. It needs root.
# Everything happens in new network, mount and process namespaces, so no packet leaves and nothing outlives the run.
set -euo pipefail
source .ci/common.sh

need_packages iproute2 nftables libfaketime util-linux
dotnet build tests/EdgeNode.Chaos -c Release -v q
as_root=()
((EUID == 0)) || as_root=(sudo)
exec "${as_root[@]}" unshare --net --mount --pid --fork --kill-child --mount-proc \
  "$(command -v dotnet)" artifacts/bin/EdgeNode.Chaos/release/EdgeNode.Chaos.dll "$(realpath "$1")" "${@:2}"
