#!/usr/bin/env bash
# Has Debian's promtool judge a running node's metrics, and the example's scrape settings and alerts.
#   tests/lab/api/promtool.sh BINARY
set -euo pipefail
edgenode=$(realpath "${1:?Name the edgenode binary}")
cd "$(dirname "$0")/../../.."
source .ci/common.sh
source tests/lab/checks.sh
promtool=$PWD/artifacts/promtool/usr/bin/promtool

if [[ -z ${IN_NAMESPACE:-} ]]; then
  need_packages curl jq iproute2
  if [[ ! -x $promtool ]]; then
    # Unpacked and not installed, since installing Debian 12's package starts a server.
    mkdir -p artifacts/promtool
    apt-cache show prometheus >/dev/null 2>&1 || apt-get update -qq
    package=$(apt-cache show promtool >/dev/null 2>&1 && echo promtool || echo prometheus)
    (cd artifacts/promtool && apt-get download -qq "$package" && dpkg-deb -x ./*.deb . && rm ./*.deb)
  fi
  IN_NAMESPACE=1 exec unshare --net --map-root-user tests/lab/api/promtool.sh "$edgenode"
fi

source tests/lab/api/pair.sh
scrape() { curl -fsS --noproxy '*' "http://127.0.0.1:9677/$1"; }
accepted() { "$@" >"$work/metrics" && "$promtool" check metrics <"$work/metrics"; }

start_pair 'shed "é" \ {x}' "[metrics]
listen = '127.0.0.1:9677'
[nexus]
enabled = true
rooms = ['general']"
check "mail is sent" "$edgenode" send study "a private word" --wait --state "$work/shed"

check "the member is in the metrics" within 60 prints '^edgenode_peer_linked\{.*\} 1$' scrape metrics
check "promtool accepts /metrics" accepted scrape metrics
check "no message is in them" fails grep private "$work/metrics"
check "promtool accepts another node's metrics" accepted "$edgenode" metrics --node 'shed "é" \ {x}' --state "$work/study"
check "/health answers" prints '"status":"(ok|warning)"' scrape health
check "promtool accepts the example" "$promtool" check config examples/prometheus/prometheus.yml
summary
