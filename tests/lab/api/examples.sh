#!/usr/bin/env bash
# Runs the examples of the local API against two real nodes, and has a validator judge the OpenAPI file.
#   tests/lab/api/examples.sh BINARY
set -euo pipefail
edgenode=$(realpath "${1:?Name the edgenode binary}")
cd "$(dirname "$0")/../../.."
source .ci/common.sh
source tests/lab/checks.sh

# As its user would: outside the repository, from the package, with a cache of its own so that no earlier pack is taken.
build_from_package() {
  local folder status=0
  folder=$(mktemp -d)
  sed 's|^#:project .*|#:package EdgeNode.Api@*|' examples/api/Send.cs >"$folder/Send.cs"
  dotnet pack src/EdgeNode.Api --output "$folder/feed" &&
    NUGET_PACKAGES=$folder/cache dotnet build "$folder/Send.cs" --source "$folder/feed" -o artifacts/api-example || status=$?
  rm -rf "$folder"
  return "$status"
}

if [[ -z ${IN_NAMESPACE:-} ]]; then
  need_packages curl jq iproute2 python3 pyflakes3
  command -v npm >/dev/null || need_packages npm
  check "the OpenAPI file is valid" npm exec --yes --ignore-scripts --package @seriousme/openapi-schema-validator@2.11.0 -- validate-api docs/openapi.json
  check "the Python example passes pyflakes" pyflakes3 examples/api
  check "the C# example builds" dotnet build examples/api/Send.cs -o artifacts/api-example-project
  check "and so it does from the NuGet package" build_from_package
  IN_NAMESPACE=1 exec unshare --net --map-root-user tests/lab/api/examples.sh "$edgenode"
fi

source tests/lab/api/pair.sh
start_pair shed ''
check "the study has mail" "$edgenode" send study 'a "b" é' --wait --state "$work/shed"
export EDGENODE_STATE=$work/study

for example in examples/api/send.sh examples/api/send.py artifacts/api-example/Send; do
  check "$example sends and reads" same "$("$example" shed "from $example & \"é\"")" $'delivered\na "b" é'
  check "its message arrived" prints "from $example & \"é\"" "$edgenode" inbox --state "$work/shed"
  check "it shows a refusal" prints nobody "$example" nobody hello
  check "and fails with it" fails "$example" nobody hello
done
summary
