#!/usr/bin/env bash
# Runs release 0.1.0 beside a newer build, and upgrades a mesh one node at a time while mail waits in every place where it can.
#   tests/lab/released.sh BINARY [RELEASED_BINARY]
set -euo pipefail
new=$(realpath "${1:?Name the edgenode binary}")
old=${2:+$(realpath "$2")}
cd "$(dirname "$0")/../.."
source .ci/common.sh
source tests/lab/checks.sh

release=8351e136609620094a4c7c9f027be68fcd293d3c

if [[ -z ${IN_NAMESPACE:-} ]]; then
  need_packages jq iproute2
  if [[ -z $old ]]; then
    old=$PWD/artifacts/released/edgenode
    if [[ ! -x $old ]]; then
      source=$(mktemp -d)
      git archive "$release" | tar -x -C "$source"
      check "release 0.1.0 builds" dotnet build "$source/src/EdgeNode" -o artifacts/released
      rm -rf "$source"
    fi
  fi
  IN_NAMESPACE=1 exec unshare --net --map-root-user tests/lab/released.sh "$new" "$old"
fi

ip link set lo up
work=$(mktemp -d)
declare -A pid binary port=([laptop]=7001 [shed]=7002 [porch]=7003 [gate]=7004 [ann]=7005)
trap 'kill "${pid[@]}"; wait; rm -rf "$work"' EXIT

# on NODE COMMAND...: runs a command with the build that the node runs.
on() { timeout 120 "${binary[$1]}" "${@:2}" --state "$work/$1"; }

# start NODE [BINARY]: without a binary, with the one that it ran last.
start() {
  binary[$1]=${2:-${binary[$1]}}
  printf "name = '%s'\nlisten = '127.0.0.1:%s'\nboard = 'virtual'\n[mail]\nretry_seconds = 1\n" "$1" "${port[$1]}" >"$work/$1.toml"
  "${binary[$1]}" run --state "$work/$1" --config "$work/$1.toml" 2>>"$work/$1.log" &
  pid[$1]=$!
  within 60 on "$1" status
}

stop() {
  kill "${pid[$1]}"
  wait "${pid[$1]}" || true
  unset "pid[$1]"
}

# holds NODE FILTER COMMAND...: jq finds the filter true of the command's JSON.
holds() { on "$1" "${@:3}" --json | jq -e "$2"; }

linked() { within 60 holds "$1" "any(.name == \"$2\" and .linked)" peers; }

all_are() { within 60 holds "$1" "all(.state == \"$2\" or .state == \"delivered\")" outbox; }

inbox_is() { within 60 holds "$1" "map(.body) == $2" inbox; }

# members_of NODE: all that the node believes about who belongs.
members_of() { on "$1" members --all --json | jq -c 'map({id, level, owner, administrator, standing}) | sort_by(.id)'; }

members_are() { [[ $(members_of "$1") == "$2" ]]; }

# rules_say NODE TEXT: what doctor finds about the membership rules. Its exit code is about other checks too.
rules_say() { { on "$1" doctor || true; } | grep -F "$2"; }

pulse() { on "$1" call pin.pulse '{"pin":"relay","seconds":1}' --node shed --queue "${@:2}"; }

echo "Three nodes of the release, with mail in an inbox, an outbox and a carrier"
for node in laptop shed porch; do start $node "$old"; done
for node in shed porch; do
  check "$node pairs" on laptop pair "$(on $node pair --open --json | jq -r .uri)"
done
check "all are linked" linked porch shed
for node in gate ann; do start $node "$old"; done
check "a gate pairs" on laptop pair "$(on gate pair --open --json | jq -r .uri)"
check "a neighbour joins" on ann join "$(on laptop invite "$(on ann status --json | jq -r .id)" --json | jq -r .invite)"
check "and is trusted" on laptop promote ann
check "the neighbour learns of it" within 60 holds ann 'any(.name == "ann" and .level == "trusted")' members
check "the gate is revoked" on laptop revoke gate
check "the neighbour leaves" on ann reset --yes
check "which is heard" within 60 holds laptop 'length == 3' members
for node in gate ann; do stop $node; done
members=$(members_of laptop)
for node in shed porch; do check "$node agrees on the members" within 60 members_are $node "$members"; done
check "a message arrives" on laptop send shed one --wait
check "a chat is sent" on laptop chat send shed hello
check "the chat arrives" within 60 holds shed 'length == 1' chat list
stop shed
check "a second message is sent" on laptop send shed two
check "a call is queued" pulse laptop
check "both are carried" all_are laptop carried
stop laptop

echo "A new carrier between released nodes"
stop porch
start porch "$new"
start shed
check "what it carried before its upgrade arrives" inbox_is shed '["one", "two"]'
check "the result waits on the carrier" all_are shed carried
stop shed

echo "A new sender and a released recipient"
start laptop "$new"
check "the receipts and the result come back" within 60 holds laptop 'map(.state) == ["done"]' results
check "nothing waits any more" all_are laptop delivered
check "mail for a box is refused by name" prints 'Upgrade EdgeNode on shed' on laptop send shed job --box jobs
check "so is a file" prints 'Upgrade EdgeNode on shed' on laptop send shed --attach README.md
check "a third message is sent" on laptop send shed three
check "another is taken back" on laptop outbox cancel "$(on laptop send shed never --json | jq -r .id)"
start shed
check "a queued call is answered" pulse laptop --wait
check "the third message arrives" within 60 holds shed 'map(.body) | index("three") == 2' inbox
check "the released node writes to the new one" on shed send laptop thanks --wait
check "and queues a call there" on shed call pin.read '{"pin":"relay"}' --node laptop --queue --wait
check "doctor names the released node" within 60 rules_say laptop 'who is a member: shed.'
for node in laptop shed porch; do check "$node has the members that it had" members_are $node "$members"; done
check "a live call reaches the released node" on laptop pin read relay --node shed
check "and one comes from it" on shed pin read relay --node laptop
check "a halt names the released node" holds laptop 'any(.devices[]; .name == "shed" and .state == "cannot_confirm")' halt
check "which obeys it" within 60 holds shed .halted status
check "a resume is given" on laptop resume
check "and obeyed" within 60 holds shed '.halted | not' status
check "another halt is given" on laptop halt
check "and obeyed" within 60 holds shed .halted status

echo "The last upgrade, and a released carrier between new nodes"
before=$(on shed inbox --json | jq -c 'map(.body)')
stop shed
start shed "$new"
check "its halt holds" holds shed .halted status
check "it confirms the resume" on laptop resume --wait 60
check "doctor names no node" within 60 rules_say laptop 'follows the present membership rules'
check "it has kept its members" members_are shed "$members"
check "its inbox is whole" inbox_is shed "$before"
check "so is its chat" holds shed '.[0].unread == 1' chat list
check "its features are heard of" within 60 holds laptop 'any(.name == "shed" and (.features | index("attachments")))' peers
stop porch
rm -r "$work/porch"
start porch "$old"
check "a released node pairs with a new one" on laptop pair "$(on porch pair --open --json | jq -r .uri)" --replaces porch
check "it links to the shed" linked porch shed
stop shed
head -c 3000000 /dev/urandom >"$work/photo"
check "a job with a file is sent" on laptop send shed job --box jobs --attach "$work/photo"
check "a call is queued" pulse laptop
check "both are carried" within 60 holds laptop 'map(.state) == ["carried", "carried"]' outbox --waiting
stop laptop
start shed
check "the job arrives" within 60 holds shed 'map(.body) == ["job"]' inbox --box jobs
check "with its file" cmp "$work/photo" "$(on shed inbox --box jobs --json | jq -r '.[0].attachments[0].path')"
start laptop
check "every call has run" within 60 holds laptop 'map(.state) == ["done", "done", "done"]' results
for node in laptop shed porch; do
  check "$node reports no fault of mail or store" holds $node '.health | all(.code | test("^(mail|store)") | not)' status
  check "$node has logged no error" fails grep 'error' "$work/$node.log"
done
summary
