#!/usr/bin/env bash
# Prints the share of each source folder's lines that the tests run. build-coverage/lines.txt lists the others.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

install_packages "${study_packages[@]}" "${test_packages[@]}" gcovr
export OMP_NUM_THREADS=1 OMP_WAIT_POLICY=passive # threads would fight over the counters

# measure NAME FLAGS CTEST_OPTION... builds with counters, and runs some of the tests.
measure() {
  local build=$PWD/build-coverage/$1 flags="-O2 --coverage $2" layer
  for layer in oed physics pipeline; do flags+=" -fprofile-prefix-map=$build/layers/$layer=$PWD"; done
  cmake -B "$build" -DSONDE_TESTS=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS="$flags" --log-level=WARNING
  cmake --build "$build" --parallel "$(nproc)" >/dev/null
  ctest --test-dir "$build" --parallel 2 --output-on-failure "${@:3}"
}

rm -rf build-coverage
# Counters make the estimator far slower, so only the library's own tests count its inner loops.
measure library "" --label-regex '^oed$' >&2
measure program "-fprofile-exclude-files='/oed/kernel/;/oed/estimator/;/oed/risk/'" --label-exclude '^oed$' >&2

gcovr build-coverage --filter '(oed|physics|pipeline)/' --txt build-coverage/lines.txt --csv build-coverage/files.csv
awk -F, 'NR > 1 {
    for (folder = $1; sub(/\/[^\/]*$/, "", folder);) { lines[folder] += $2; run[folder] += $3 }
  }
  END { for (folder in lines) printf "%-24s %5.1f%% of %d lines\n", folder, 100 * run[folder] / lines[folder], lines[folder] }
' build-coverage/files.csv | sort
