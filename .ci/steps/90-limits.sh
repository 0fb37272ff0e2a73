#!/usr/bin/env bash
# Each limit and flood within 96 MiB, in their short form.
set -euo pipefail

LIMITS_QUICK=1 make test-limits
