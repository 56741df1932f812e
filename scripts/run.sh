#!/usr/bin/env bash
# Installs what is missing, unless an active environment has it; builds into build/; and runs the paper's study, or
# `sonde ARGS` if there are any.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"

choose_stack "$root/build" "${study_packages[@]}"
[[ -x $root/build/sonde ]] || cmake -S "$root" -B "$root/build" -DSONDE_TESTS=OFF --log-level=WARNING >&2
if ! log=$(cmake --build "$root/build" --target sonde_program --parallel "$(nproc)" 2>&1); then
  echo "$log" >&2
  exit 1
fi

if (($# == 0)); then
  cd "$root"
  set -- run configs/paper.yaml -o out/paper
fi
exec "$root/build/sonde" "$@"
