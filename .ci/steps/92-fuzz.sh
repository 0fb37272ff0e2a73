#!/usr/bin/env bash
# A moment of fuzzing, so that `make fuzz` is known to work. `make test` replays every finding and damages every parser's sample.
set -euo pipefail

make fuzz FUZZ_SECONDS=3 PARSERS="beacon"
