#!/usr/bin/env bash
# all.sh VERSION TREES FOLDER: makes every package, and their checksums, from the trees of both platforms.
set -euo pipefail
version=$1 trees=$2 out=$3
here=$(dirname "$0")

rm -rf "$out"
mkdir -p "$out"
for platform in linux-x64:amd64 linux-arm64:arm64; do
  tree=$trees/${platform%:*} arch=${platform#*:}
  name=edgenode-$version-linux-$arch
  "$here/deb.sh" "$version" "$arch" "$tree" "$out/edgenode_${version}_$arch.deb"
  tar -C "$tree" --sort=name --owner=0 --group=0 --numeric-owner --transform="s|^\.|$name|" -czf "$out/$name.tar.gz" .
done
"$here/tool.sh" "$version" "$trees" "$out"
dotnet pack "$here/../../src/EdgeNode.Api" --output "$out"

cd "$out"
sha256sum -- *.deb *.tar.gz *.nupkg >SHA256SUMS
ls -sh1
