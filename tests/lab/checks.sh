# shellcheck shell=bash
# Named checks for the lab's scripts. The first failure ends the script, unless KEEP_GOING is set.

checks_passed=0 checks_failed=0

# check DESCRIPTION COMMAND...: shows the command's output only if it fails.
check() {
  local description=$1 output
  shift
  output=$(mktemp)
  if "$@" >"$output" 2>&1; then
    echo "ok   $description"
    checks_passed=$((checks_passed + 1))
    rm "$output"
  else
    echo "FAIL $description"
    sed 's/^/     /' "$output"
    rm "$output"
    checks_failed=$((checks_failed + 1))
    [[ ${KEEP_GOING-} ]] || summary
  fi
}

summary() {
  echo "$checks_passed passed, $checks_failed failed"
  ((checks_failed == 0)) || exit 1
}

same() { [[ $1 == "$2" ]] || { printf 'got:      %s\nexpected: %s\n' "$1" "$2"; return 1; }; }

fails() { ! "$@"; }

# prints PATTERN COMMAND...: the command's output matches the extended regular expression, whatever its exit code.
prints() {
  local pattern=$1 output
  shift
  output=$("$@" 2>&1) || true
  grep -qE -- "$pattern" <<<"$output" || { printf 'nothing matches %s in:\n%s\n' "$pattern" "$output"; return 1; }
}

# within SECONDS COMMAND...: repeats the command until it succeeds.
within() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@" >/dev/null 2>&1; do
    ((SECONDS < deadline)) || { "$@"; return; }
    sleep "${WITHIN_PAUSE:-0.2}"
  done
}
