#!/usr/bin/env bash
# The NAT ladder, in network namespaces.
set -euo pipefail

make test-nat
