#!/usr/bin/env bash
# The metrics against Debian's promtool, the examples of the local API, and the manual's worker.
set -euo pipefail

tests/lab/api/promtool.sh out/linux-x64/edgenode
tests/lab/api/examples.sh out/linux-x64/edgenode
tests/lab/api/worker.sh out/linux-x64/edgenode
