#!/usr/bin/env bash
# HART's vectors through the cryptography of both native binaries.
set -euo pipefail

make test-hart-vectors
