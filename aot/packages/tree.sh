#!/usr/bin/env bash
# tree.sh BINARY HOST_BINARY FOLDER: lays out everything that is installed, as it lies under a prefix. Each package is made from this.
set -euo pipefail
binary=$1 host=$2 tree=$3
here=$(dirname "$0")
boards=$here/../../boards
umask 022

rm -rf "$tree"
mkdir -p "$tree"/share/{man/man1,bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}
"$host" manual | gzip -9n >"$tree/share/man/man1/edgenode.1.gz"
"$host" completion bash >"$tree/share/bash-completion/completions/edgenode"
"$host" completion zsh >"$tree/share/zsh/site-functions/_edgenode"
"$host" completion fish >"$tree/share/fish/vendor_completions.d/edgenode.fish"
install -D -m 755 "$binary" "$tree/bin/edgenode"
install -D -m 644 -t "$tree/lib/systemd/system" "$boards"/systemd/*.service
install -D -m 644 "$boards/systemd/edgenode.sysusers" "$tree/lib/sysusers.d/edgenode.conf"
install -D -m 644 -t "$tree/lib/udev/rules.d" "$boards"/udev/*.rules
install -D -m 644 -t "$tree/share/edgenode" "$here/edgenode.toml"
install -m 755 "$here/set-up.sh" "$tree/share/edgenode/set-up"
install -m 755 "$here/install.sh" "$tree/install.sh"
