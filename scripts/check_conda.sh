#!/usr/bin/env bash
# Usage: scripts/check_conda.sh [PREFIX]
# Runs a study and every test on the last commit, in the environment of environment.yml. That is made in PREFIX unless it
# is there already. Needs micromamba, and no root.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
prefix=$(realpath -m "${1:-$scratch/environment}")
cd "$(dirname "$0")/.."

[[ -d $prefix/conda-meta ]] || micromamba create --yes --quiet --prefix "$prefix" --file environment.yml
mkdir "$scratch/sonde"
git archive HEAD | tar -x -C "$scratch/sonde"
cd "$scratch/sonde"
micromamba run --prefix "$prefix" scripts/run.sh run configs/quick.yaml
ldd build/sonde | grep -F "$prefix/lib/libpetsc"
micromamba run --prefix "$prefix" scripts/test.sh
