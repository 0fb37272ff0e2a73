#!/usr/bin/env bash
# deb.sh VERSION ARCH TREE FILE: makes the Debian package of a folder from tree.sh.
set -euo pipefail
version=$1 arch=$2 tree=$3 deb=$4
here=$(dirname "$0")
umask 022

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
mkdir -p "$root"/{DEBIAN,usr/share/doc/edgenode} "$(dirname "$deb")"
cp -r "$tree"/{bin,lib,share} "$root/usr"
mv "$root"/usr/share/zsh/{site-functions,vendor-completions}
for document in "$here"/../../{README.md,LICENSE}; do
  [[ ! -f $document ]] || install -m 644 "$document" "$root/usr/share/doc/edgenode"
done

sed "s/@VERSION@/$version/; s/@ARCH@/$arch/; s/@SIZE@/$(du -sk "$root/usr" | cut -f1)/" "$here/debian/control" >"$root/DEBIAN/control"
install -m 755 "$here"/debian/{postinst,prerm,postrm} "$root/DEBIAN"
(cd "$root" && find usr -type f -exec md5sum {} + | sort -k2 >DEBIAN/md5sums)
dpkg-deb --root-owner-group -Zzstd -z9 --build "$root" "$deb" >/dev/null
