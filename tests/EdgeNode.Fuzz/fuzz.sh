#!/usr/bin/env bash
# Fuzzes parsers with SharpFuzz under AFL++, one after another, and fails if any crashed or hung.
#   tests/EdgeNode.Fuzz/fuzz.sh SECONDS_EACH [PARSER...]
set -euo pipefail
cd "$(dirname "$0")/../.."
source .ci/common.sh
need_packages afl++

seconds=${1:?Say for how many seconds to fuzz each parser}
shift
work=artifacts/fuzz
plain=artifacts/bin/EdgeNode.Fuzz/debug
dotnet build tests/EdgeNode.Fuzz -v q

rm -rf "${work:?}/bin" "$work/runs"
mkdir -p "$work/runs"
cp -r "$plain" "$work/bin"
dotnet "$plain/EdgeNode.Fuzz.dll" seed "$work/corpus"
mapfile -t libraries < <(find "$work/bin" -name 'EdgeNode.*.dll' ! -name EdgeNode.Fuzz.dll)
dotnet "$plain/EdgeNode.Fuzz.dll" instrument "${libraries[@]}"
(($#)) || { mapfile -t all < <(ls "$work/corpus") && set -- "${all[@]}"; }

export AFL_SKIP_BIN_CHECK=1 AFL_SKIP_CPUFREQ=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1 AFL_FAST_CAL=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1
export DOTNET_EnableDiagnostics=0
failed=0
for parser in "$@"; do
  run=$work/runs/$parser
  afl-fuzz -i "$work/corpus/$parser" -o "$run" -V "$seconds" -t 20000 -G 65536 -m none -- \
    dotnet "$work/bin/EdgeNode.Fuzz.dll" run "$parser" >"$run.log" 2>&1 || { tail -n 20 "$run.log"; exit 1; }

  # The next run starts from the inputs that reached new code in this one.
  for input in "$run"/default/queue/id*; do
    kept=$work/corpus/$parser/$(sha1sum <"$input" | cut -c1-12)
    [[ -e $kept ]] || cp "$input" "$kept"
  done
  rm -f "$work/corpus/$parser"/sample-*

  awk -v parser="$parser" '{ stat[$1] = $3 } END {
    printf "%-20s %8d runs %5d edges %3d crashes %3d hangs\n", parser, stat["execs_done"], stat["edges_found"], stat["saved_crashes"], stat["saved_hangs"]
  }' "$run/default/fuzzer_stats"
  while read -r input; do
    finding=tests/fixtures/findings/$parser/$(sha1sum <"$input" | cut -c1-12)
    install -D -m 644 "$input" "$finding"
    echo "  $finding"
    failed=1
  done < <(find "$run/default/crashes" "$run/default/hangs" -name 'id*')
done
((failed == 0)) || echo "Each finding is now a failing case of ParserTests, which shows its stack trace." >&2
exit "$failed"
