#!/usr/bin/env bash
# Builds a clone of the last commit, installs it into a prefix and from its Debian package, and deletes the clone. Each
# copy then runs a study on a mesh and one on an imported flow, from an unrelated folder, as the user nobody. Needs root,
# and removes the package again.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh
((EUID == 0)) || { echo "Run this as root: it installs a package, and changes user." >&2 && exit 2; }
if [[ $(dpkg-query -W -f '${db:Status-Status}' sonde 2>/dev/null) == installed ]]; then
  echo "The package sonde is installed already; remove it first." >&2 && exit 2
fi
install_packages "${study_packages[@]}" git dpkg-dev file

scratch=$(mktemp -d)
trap 'dpkg --purge sonde >/dev/null 2>&1; rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
git clone --quiet "file://$PWD" "$scratch/clone"
cd "$scratch"
cmake -S clone -B clone/build -DSONDE_TESTS=OFF --log-level=WARNING
cmake --build clone/build --parallel "$(nproc)" >/dev/null
cmake --install clone/build --prefix "$scratch/prefix" >/dev/null
cpack --config clone/build/CPackConfig.cmake -B package
rm -rf clone

run_studies() {
  local prefix=$1 home study
  home=$(mktemp -d -p "$scratch")
  chown nobody "$home"
  for study in quick aquifer; do
    setpriv --reuid=nobody --regid=nogroup --clear-groups env -i -C "$home" HOME="$home" PATH=/usr/bin:/bin \
      "$prefix/bin/sonde" run "$prefix/share/sonde/configs/$study.yaml"
    grep -q 'data:image/png' "$home/out/$study/report.html"
  done
  echo "The copy in $prefix works."
}
run_studies "$scratch/prefix"
dpkg-deb --field package/sonde_*.deb Depends
apt-get install -y -qq --no-install-recommends "$scratch"/package/sonde_*.deb >/dev/null
run_studies /usr
