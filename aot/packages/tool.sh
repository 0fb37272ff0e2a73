#!/usr/bin/env bash
# tool.sh VERSION TREES FOLDER: makes the packages for `dotnet tool install`. One per platform holds the native binary
# that every other route ships, and one more points the installer at those.
set -euo pipefail
version=$1 trees=$2 out=$3

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# pack ID TYPE FOLDER_IN_PACKAGE SETTINGS [BINARY]
pack() {
  local root=$work/$1
  mkdir -p "$root/$3"
  echo "<DotNetCliTool Version=\"2\">$4</DotNetCliTool>" >"$root/$3/DotnetToolSettings.xml"
  [[ -z ${5-} ]] || cp "$5" "$root/$3"
  cat >"$root/tool.nuspec" <<XML
<package>
  <metadata>
    <id>$1</id>
    <version>$version</version>
    <authors>EdgeNode project</authors>
    <description>A private mesh for small boards, with no cloud.</description>
    <packageTypes><packageType name="$2" /></packageTypes>
  </metadata>
  <files><file src="tools/**" target="tools" /></files>
</package>
XML
  dotnet pack "$root/tool.nuspec" --output "$out" >"$work/log" || { cat "$work/log" >&2; return 1; }
}

platforms=
for rid in linux-x64 linux-arm64; do
  pack "EdgeNode.$rid" DotnetToolRidPackage "tools/any/$rid" \
    '<Commands><Command Name="edgenode" EntryPoint="edgenode" Runner="executable" /></Commands>' "$trees/$rid/bin/edgenode"
  platforms+="<RuntimeIdentifierPackage RuntimeIdentifier=\"$rid\" Id=\"EdgeNode.$rid\" />"
done
pack EdgeNode DotnetTool tools/any/any \
  "<Commands><Command Name=\"edgenode\" /></Commands><RuntimeIdentifierPackages>$platforms</RuntimeIdentifierPackages>"
