#!/usr/bin/env bash
# Sends a message through the node's local API, waits for the receipt, and prints the inbox. It needs curl and jq.
#   send.sh NODE TEXT
set -euo pipefail

api() {
  local path=$1 answer
  shift
  answer=$(curl -sS --fail-with-body --unix-socket "${EDGENODE_STATE:-/var/lib/edgenode}/edgenode.sock" "http://localhost$path" "$@") ||
    { jq -r .message <<<"$answer" >&2; return 1; }
  echo "$answer"
}

id=$(api /v1/mail/send --json "$(jq -n --arg to "$1" --arg body "$2" '{$to, $body}')" | jq -r .id)
api "/v1/mail/wait?id=$id" | jq -r .state
api /v1/mail/inbox | jq -r .body
