#!/usr/bin/env bash
# A short chaos run on a few native nodes.
set -euo pipefail

make chaos CHAOS_NODES=6 CHAOS_SECONDS=45
