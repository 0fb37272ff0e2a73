#!/usr/bin/env bash
# Checks that the arm64 binary, and each library inside it, loads with any page size and needs no more than glibc 2.34.
set -euo pipefail

binary=${1:-out/linux-arm64/edgenode}
OLDEST_GLIBC=2.34
LARGEST_PAGE=65536

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

elf=$(mktemp)
trap 'rm -f "$elf"' EXIT
found=0

# The first 20 bytes of a 64-bit AArch64 shared object or position-independent program.
for offset in $(LC_ALL=C grep -obUaP '\x7fELF\x02\x01\x01[\x00\x03]\x00{8}\x03\x00\xb7\x00' "$binary" | cut -d: -f1 | tr -d '\0'); do
  tail -c "+$((offset + 1))" "$binary" >"$elf"
  dynamic=$(readelf --wide --dynamic "$elf")
  name=$(sed -n 's/.*soname: \[\(.*\)\]/\1/p' <<<"$dynamic")
  name=${name:-the file at byte $offset}

  alignment=$(readelf --wide --segments "$elf" | awk '$1 == "LOAD" { print $NF }' | xargs printf '%d\n' | sort -n | sed -n 1p)
  ((alignment >= LARGEST_PAGE)) || fail "$name has a segment aligned to $alignment bytes"

  glibc=$(readelf --wide --version-info "$elf" | grep -oP 'GLIBC_\K[0-9.]+' | sort -V | tail -n 1)
  printf '%s\n' "$glibc" $OLDEST_GLIBC | sort -VC || fail "$name needs glibc $glibc"

  others=$(sed -n 's/.*Shared library: \[\(.*\)\]/\1/p' <<<"$dynamic" | grep -vE '^(lib(c|m|dl|rt|pthread)\.so|ld-linux)' || true)
  [[ -z $others ]] || fail "$name needs $others"

  echo "ok: $name is aligned to $alignment bytes and needs only glibc $glibc"
  found=$((found + 1))
done
((found == 3)) || fail "expected the program, libsodium and SQLite in $binary, but found $found files"
