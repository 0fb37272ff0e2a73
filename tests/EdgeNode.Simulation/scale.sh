#!/usr/bin/env bash
# Prints the scale table for the given sizes: scale.sh SIMULATION SIZE...
set -euo pipefail

simulation=$1
case $(uname -m) in aarch64) runtime=linux-arm64 ;; *) runtime=linux-x64 ;; esac
libraries=$(dirname "$simulation")/runtimes/$runtime/native
shim=$(mktemp)
trap 'rm "$shim"' EXIT
cc -shared -fPIC -o "$shim" "$(dirname "$0")/plain_memory.c" -Wl,--no-as-needed "$libraries/libsodium.so"

header=(--header)
for size in "${@:2}"; do
  for profile in minimal constrained full; do
    "$simulation" scale --nodes "$size" --profile "$profile" --sodium "$shim" "${header[@]}"
    header=()
  done
done
