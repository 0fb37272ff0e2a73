#!/usr/bin/env bash
# Runs the manual's worker on 1,000 jobs and kills it 100 times at random moments. Every job must be handled, whole, and none lost.
#   tests/lab/api/worker.sh BINARY [SEED]
set -euo pipefail
edgenode=$(realpath "${1:?Name the edgenode binary}")
seed=${2:-1}
cd "$(dirname "$0")/../../.."
source .ci/common.sh
source tests/lab/checks.sh

if [[ -z ${IN_NAMESPACE:-} ]]; then
  need_packages jq iproute2
  IN_NAMESPACE=1 exec unshare --net --map-root-user tests/lab/api/worker.sh "$edgenode" "$seed"
fi

source tests/lab/api/pair.sh
start_pair shed ''
done_jobs=$work/done
mkdir "$done_jobs"
seq -f 'job %g' 1000 >"$work/jobs"
"$edgenode" send shed --box jobs --lines --wait --state "$work/study" <"$work/jobs" >"$work/ids"
export EDGENODE_STATE=$work/shed

handled() { find "$done_jobs" -type f ! -name '.*' | wc -l; }
in_boxes() { "$edgenode" status --json | jq .mail.in_boxes; }

# Each worker gets a process group of its own. A kill takes the whole group, or only the command while its program runs on.
set -m
RANDOM=$seed
kills=0
while ((kills < 100)); do
  goal=$(($(handled) + RANDOM % 4))
  "$edgenode" inbox --box jobs --follow --exec examples/worker/save-job.sh "$done_jobs" 2>>"$work/worker.log" &
  worker=$!
  for ((looks = 0; looks < 5000 && $(handled) < goal; looks++)); do :; done
  sleep "0.00$((RANDOM % 10))"
  if ((RANDOM % 2)); then kill -KILL -- "-$worker"; else kill -KILL "$worker"; fi
  wait "$worker" 2>/dev/null || true
  kills=$((kills + 1))
done
set +m

left=$(in_boxes)
echo "After $kills kills, $(handled) jobs were handled and $left were in the box."
check "the kills fell in the midst of the work" test "$left" -gt 0 -a "$left" -lt 1000
check "a last worker finishes the rest" "$edgenode" inbox --box jobs --exec examples/worker/save-job.sh "$done_jobs"
check "each job was handled whole, under its id" same "$(cd "$done_jobs" && xargs awk 1 <"$work/ids")" "$(cat "$work/jobs")"
check "no job was filed twice" same "$(handled)" 1000
check "the box is empty" same "$(in_boxes)" 0
check "nothing came to the inbox for people" same "$("$edgenode" inbox --json)" '[]'
check "the manual shows this worker" grep -qF "$(tail -n 5 examples/worker/save-job.sh | head -n 1)" docs/workers.md
check "no killed worker is an error in the node's log" fails grep -q 'error' "$work/shed.log"
summary
