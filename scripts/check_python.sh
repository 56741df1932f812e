#!/usr/bin/env bash
# Installs the Python package of the last commit into two fresh environments outside the checkout, from a wheel and from
# git, and tests each against the program.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
# shellcheck source=scripts/packages.sh
source scripts/packages.sh
install_packages git python3-venv
scripts/run.sh --version

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
python3 -m venv from_wheel
python3 -m venv from_git
git clone --quiet "file://$root" clone
from_wheel/bin/pip wheel --quiet --no-deps clone/oed/python
rm -rf clone
from_wheel/bin/pip install --quiet sonde-*.whl matplotlib
from_git/bin/pip install --quiet "git+file://$root#subdirectory=oed/python" matplotlib
for environment in from_wheel from_git; do
  env -u PYTHONPATH -u SONDE_LIBRARY "$environment/bin/python" -B "$root/tests/end_to_end/test_python.py"
  echo "The package in $environment works."
done
