#!/usr/bin/env bash
# The NixOS module evaluates, and its unit agrees with the systemd one.
set -euo pipefail

make test-nixos
