#!/usr/bin/env bash
# The main job on three real processes over loopback. Any step that fails ends it.
# Usage: demo.sh BINARY [COMMAND...], where COMMAND runs the shed in BINARY's place.
set -euo pipefail
# shellcheck source=tests/lab/checks.sh
source "$(dirname "$0")/lab/checks.sh"

binary=$1
shed_command=("${@:2}")
((${#shed_command[@]})) || shed_command=("$binary")
readonly messages=1000 patience=90 WITHIN_PAUSE=0.1
folder=$(mktemp -d)
declare -A pids

finish() {
  local status=$? node
  for node in "${!pids[@]}"; do
    kill_node "$node"
  done
  ((status == 0)) || tail -n 15 "$folder"/*.log
  rm -rf "$folder"
}
trap finish EXIT

say() { printf '\n== %s\n' "$*"; }

# program_of NODE sets $program.
program_of() { if [[ $1 == shed ]]; then program=("${shed_command[@]}"); else program=("$binary"); fi; }

# on NODE ARGUMENT...: a command at that node.
on() {
  program_of "$1"
  EDGENODE_STATE=$folder/$1 timeout "$patience" "${program[@]}" "${@:2}"
}

# The same, shown as it is typed.
type_on() {
  echo "$1\$ edgenode ${*:2}"
  on "$@" 2>&1 | sed 's/^/    /'
}

# Prints each value of a text field in the JSON on standard input.
field() { grep -o "\"$1\":\"[^\"]*\"" | cut -d '"' -f 4; }

# Below the ports that the system gives to outgoing connections, so that it is still free when a node comes back.
free_port() {
  local port
  while port=$((10000 + RANDOM % 2000)); (: <"/dev/tcp/127.0.0.1/$port") 2>/dev/null || grep -qsr ":$port\"" "$folder"; do :; done
  echo "$port"
}

configure() {
  printf 'name = "%s"\nlisten = "127.0.0.1:%s"\nboard = "%s"\n[mesh]\nbeacon_port = %s\n' "$1" "$(free_port)" "$2" "$beacon_port" >"$folder/$1.toml"
}

start_node() {
  program_of "$1"
  "${program[@]}" run --state "$folder/$1" --config "$folder/$1.toml" >>"$folder/$1.log" 2>&1 &
  pids[$1]=$!
  check "the $1 is running" within "$patience" on "$1" status
}

kill_node() {
  kill -KILL "${pids[$1]}" 2>/dev/null || true
  wait "${pids[$1]}" 2>/dev/null || true
  unset "pids[$1]"
}

sees() { same "$(on "$1" peers --json | field name | sort | xargs)" "$2"; }

has_links() { same "$(on "$1" peers --json | grep -o '"linked":true' | wc -l)" "$2"; }

outbox_is() { same "$(on laptop outbox --json | field state | sort | uniq -c | xargs)" "$((messages + 1)) $1"; }

inbox_has() { diff <(on "$1" inbox --json | field "$2") "$3"; }

relay_is() { same "$(on shed pin read relay)" "$1"; }

# press NODE sets $code to what its display shows.
press() {
  type_on "$1" board press
  check "the $1's display shows a code" within "$patience" prints '"code":"' on "$1" board show --json
  code=$(on "$1" board show --json | field code)
}

say "Three nodes start, and find each other with no broker and no addresses."
# The first run of an emulated binary may have to fetch its libraries.
"${shed_command[@]}" --version >/dev/null
beacon_port=$(free_port)
configure laptop none
configure shed virtual
configure porch virtual
for node in laptop shed porch; do
  start_node "$node"
done
check "the laptop sees both boards" within "$patience" sees laptop "porch shed"
check "the shed sees the others" within "$patience" sees shed "laptop porch"
check "the porch sees the others" within "$patience" sees porch "laptop shed"
type_on laptop peers

say "The shed's button is pressed, and its code is typed at the laptop."
press shed
type_on laptop pair "$code"
check "the two are linked" within "$patience" has_links laptop 1

say "The porch's button is pressed. A wrong code is refused."
press porch
if [[ $code == 2* ]]; then wrong=3${code:1}; else wrong=2${code:1}; fi
refused=no
type_on laptop pair "$wrong" || refused=yes
check "the command failed" same "$refused" yes
check "the porch has joined nothing" prints '"community":null' on porch status --json

say "The right code pairs it. The shed trusts it too, though those two never paired."
type_on laptop pair "$code"
for node in laptop shed porch; do
  check "the $node is linked to both others" within "$patience" has_links "$node" 2
done
type_on shed send laptop hello --wait
check "the laptop has the shed's greeting" inbox_has laptop body <(echo hello)
check "the shed's relay is off" relay_is off

say "The shed is killed. The laptop sends it $messages messages, and a call to switch its relay."
kill_node shed
seq -f 'message %g' "$messages" >"$folder/bodies"
echo "laptop\$ seq -f 'message %g' $messages | edgenode send shed --lines"
on laptop send shed --lines <"$folder/bodies" >"$folder/ids"
check "each has an id of its own" same "$(sort -u "$folder/ids" | wc -l)" "$messages"
type_on laptop call pin.set '{"pin":"relay","on":true}' --node shed --queue
check "the porch carries them all, sealed" within "$patience" outbox_is carried
check "none is in the porch's inbox" same "$(on porch inbox --json)" "[]"

say "The laptop is killed too. The shed comes back, and gets everything from the porch."
kill_node laptop
start_node shed
check "all $messages are there, once each and in order" within "$patience" inbox_has shed body "$folder/bodies"
check "they have the ids that the laptop printed" inbox_has shed id "$folder/ids"
check "the call has switched the relay on" within "$patience" relay_is on
type_on shed pin set relay off

say "The laptop comes back, and sees them delivered."
start_node laptop
check "the outbox says delivered" within "$patience" outbox_is delivered
check "the call is done" within "$patience" prints '"state":"done"' on laptop results --json
type_on laptop results
check "the call did not run again" relay_is off
check "no message came twice" inbox_has shed body "$folder/bodies"

echo
summary
