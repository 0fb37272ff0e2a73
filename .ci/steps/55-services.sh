#!/usr/bin/env bash
# The MQTT gateway against real Mosquitto, and a PDF through real pdftotext.
set -euo pipefail

tests/lab/services.sh out/linux-x64/edgenode
