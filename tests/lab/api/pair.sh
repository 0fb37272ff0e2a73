# shellcheck shell=bash
# Two paired nodes on loopback, for a script that has sourced checks.sh and set $edgenode. They end with the script.

work=$(mktemp -d)
nodes=()
trap 'kill "${nodes[@]}"; wait; rm -rf "$work"' EXIT

# start FOLDER NAME PORT SETTINGS
start() {
  printf "name = '%s'\nlisten = '127.0.0.1:%s'\n%s\n" "$2" "$3" "$4" >"$work/$1.toml"
  "${edgenode:?}" run --state "$work/$1" --config "$work/$1.toml" 2>"$work/$1.log" &
  nodes+=($!)
  check "$1 starts" within 60 "$edgenode" status --state "$work/$1"
}

# start_pair SHED_NAME STUDY_SETTINGS: the ports are fixed, so call it in a network namespace.
start_pair() {
  local code
  ip link set lo up
  start study study 6777 "$2"
  start shed "$1" 6778 ''
  code=$("$edgenode" pair --open --json --state "$work/shed" | jq -r .code)
  check "they pair" "$edgenode" pair "$code" --at http://127.0.0.1:6778 --state "$work/study"
}
