#!/usr/bin/env bash
# Sends a message through the node's local API, waits for the receipt, and prints the inbox. It needs curl and jq.
#   send.sh NODE TEXT
set -euo pipefail
(($# == 2)) || { echo "Usage: send.sh NODE TEXT" >&2; exit 2; }
socket=${EDGENODE_STATE:-/var/lib/edgenode}/edgenode.sock

api() {
  local path=$1 answer
  shift
  if answer=$(curl -s --fail-with-body --unix-socket "$socket" "http://localhost$path" "$@"); then
    echo "$answer"
    return
  fi
  case $answer in
    "") echo "No node answers at $socket. Start one, or set EDGENODE_STATE." ;;
    *) jq -r .message <<<"$answer" ;;
  esac >&2
  return 1
}

id=$(api /v1/mail/send --json "$(jq -n --arg to "$1" --arg body "$2" '{$to, $body}')" | jq -r .id)
api "/v1/mail/wait?id=$id" | jq -r .state
api /v1/mail/inbox | jq -r .body
