#!/usr/bin/env bash
# Prints the folder of the image's Debian system, and makes it first unless the cache has one from the same recipe.
# Emulated package scripts make this the slow part. Delete the folder to pick up Debian's updates.
set -euo pipefail
cd "$(dirname "$0")"
# shellcheck source=tests/lab/debian-arm64.sh
source ../../tests/lab/debian-arm64.sh

suite=trixie
recipe=$({ echo "$suite"; find packages.txt base -type f | LC_ALL=C sort | xargs cat; } | sha256sum | cut -c1-12)
folder=$EDGENODE_CACHE/image-base-$recipe

if [[ ! -d $folder ]]; then
  mirror=$(debian_mirror)
  mkdir -p "$EDGENODE_CACHE"
  rm -rf --one-file-system "$folder.new"
  # shellcheck disable=SC2016 # mmdebstrap gives its hooks the root as $1.
  ./with-arm64.sh mmdebstrap --mode=root --arch=arm64 --variant=apt --keyring="$DEBIAN_KEYRING" \
    --components=main,non-free-firmware --include="$(grep -v '^#' packages.txt | xargs)" \
    --dpkgopt=base/etc/dpkg/dpkg.cfg.d/edgenode-image --setup-hook='cp -r --no-preserve=mode base/. "$1"' \
    "$suite" "$folder.new" "$mirror" >&2
  rm "$folder.new/etc/dpkg/dpkg.cfg.d/99mmdebstrap"
  mv "$folder.new" "$folder"
fi
echo "$folder"
