#!/usr/bin/env bash
# The recipes of docs/security.md work on the native binary.
set -euo pipefail

make test-ownership
