#!/usr/bin/env bash
# Drives the console with Debian's Chromium, in a network namespace that has nothing but loopback.
#   tests/lab/console/run.sh BINARY [SCRIPT]
set -euo pipefail

EDGENODE=$(realpath "${1:?Name the edgenode binary}")
export EDGENODE
cd "$(dirname "$0")/../../.."
source .ci/common.sh
cd tests/lab/console
need_packages chromium fonts-inter iproute2
command -v npm >/dev/null || need_packages npm
[[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --loglevel=error

as_root=()
((EUID == 0)) || as_root=(--map-root-user)
# shellcheck disable=SC2016 # The inner shell expands its own arguments.
exec unshare --net "${as_root[@]}" bash -ec 'ip link set lo up; exec node --test-reporter=spec "$0"' "${2:-console.test.mjs}"
