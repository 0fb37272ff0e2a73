#!/usr/bin/env bash
# The metrics against Debian's promtool, and the examples of the local API.
set -euo pipefail

tests/lab/api/promtool.sh out/linux-x64/edgenode
tests/lab/api/examples.sh out/linux-x64/edgenode
