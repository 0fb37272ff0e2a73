#!/usr/bin/env bash
# The web console of real nodes, in Chromium, with axe.
set -euo pipefail

tests/lab/console/run.sh out/linux-x64/edgenode
npm --prefix tests/lab/console run --silent lint
