#!/usr/bin/env bash
# Nodes and state folders of release 0.1.0 work beside this build.
set -euo pipefail

make test-released
