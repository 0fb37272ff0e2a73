#!/usr/bin/env bash
# Writes deps.json, the NuGet packages that the Nix build may fetch, from a restore. With --check it only compares.
# The compiler and runtime packs are left out: the SDK of nixpkgs brings its own.
set -euo pipefail
cd "$(dirname "$0")/.."

assets=artifacts/obj/EdgeNode/project.assets.json
[[ ${1-} == --check && -f $assets ]] || dotnet restore src/EdgeNode --verbosity quiet >&2

packages() {
  jq -r '.libraries | to_entries[] | select(.value.type == "package") | .key' "$assets" |
    grep -viE '^(runtime\..*\.)?Microsoft\.(DotNet\.ILCompiler|NET\.ILLink\.Tasks)/' | LC_ALL=C sort -f
}

nupkg() {
  local folder name=${1,,}
  while read -r folder; do
    folder=${folder%/}/$name/${name/\//.}.nupkg
    [[ ! -f $folder ]] || { echo "$folder"; return; }
  done < <(jq -r '.packageFolders | keys[]' "$assets")
  return 1
}

if [[ ${1-} == --check ]]; then
  diff <(jq -r '.[] | "\(.pname)/\(.version)"' nixos/deps.json) <(packages) ||
    { echo "nixos/deps.json is out of date. Run nixos/update-deps.sh." >&2; exit 1; }
  exit
fi

for package in $(packages); do
  file=$(nupkg "$package")
  jq -n --arg pname "${package%/*}" --arg version "${package#*/}" \
    --arg hash "sha256-$(openssl dgst -sha256 -binary "$file" | base64)" '{$pname, $version, $hash}'
done | jq -s . >nixos/deps.json
