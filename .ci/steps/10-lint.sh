#!/usr/bin/env bash
# Formatting, the analyzers and the scripts' linter.
set -euo pipefail
source .ci/common.sh

need_packages make shellcheck
make lint
