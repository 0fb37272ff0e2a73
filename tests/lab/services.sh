#!/usr/bin/env bash
# Usage: services.sh BINARY [mqtt|pdf]. The tests that need Mosquitto or pdftotext; with no name, both.
set -euo pipefail
binary=$(realpath "$1")
cd "$(dirname "$0")/../.."
source .ci/common.sh

mqtt='FullyQualifiedName~Tests.Mqtt.|FullyQualifiedName~MqttOffTests' pdf='FullyQualifiedName~PdfTests'
case ${2:-} in
  mqtt) need_packages mosquitto && filter=$mqtt ;;
  pdf) need_packages poppler-utils && filter=$pdf ;;
  *) need_packages mosquitto poppler-utils && filter="$mqtt|$pdf" ;;
esac
EDGENODE_BINARY=$binary dotnet test tests/EdgeNode.Tests --filter "Needs=Lab&($filter)"
