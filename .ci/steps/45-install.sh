#!/usr/bin/env bash
# The packages install outside the checkout, the unit's sandbox scores well, and the installed nodes pair and exchange mail.
set -euo pipefail

make package
tests/lab/install/run.sh --reuse-binary
