#!/usr/bin/env bash
# Runs the benchmark, or the named parts of it, on a machine that is otherwise idle. The peers, PyApprox, pyEMU, Chama
# and MODFLOW 6, get an environment of their own outside the checkout: SONDE_PEER, or a folder in the user's cache.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

scripts/run.sh --version >&2
install_packages git # for the release that is the baseline
cmake --build build --target sonde_measure sonde_rescore >/dev/null
peer=${SONDE_PEER:-${XDG_CACHE_HOME:-$HOME/.cache}/sonde-peer}
if ! "$peer/bin/python" -c 'import chama, flopy, highspy, numba, pyapprox, pyemu' 2>/dev/null; then
  install_packages python3-venv
  /usr/bin/python3 -m venv "$peer"
  "$peer/bin/pip" install --quiet numba h5py scipy sympy matplotlib networkx flopy pyemu==1.7.0 chama highspy
  "$peer/bin/pip" install --quiet --no-deps pyapprox==2.0.0 # its estimator does without torch
fi
if [[ ! -x $peer/modflow/bin/mf6 && " ${*:-modflow} " =~ \ (modflow|one_leak)\  ]]; then
  micromamba create --quiet --yes --prefix "$peer/modflow" --channel conda-forge 'modflow6>=6.8' >&2
fi
exec /usr/bin/python3 -B scripts/benchmark/benchmark.py "$peer/bin/python" "$@"
