#!/usr/bin/env bash
# Usage: scripts/check_fresh_system.sh FOLDER [MIRROR]
# Runs the README's two commands on the last commit, in a minimal Debian 12 root that is made in FOLDER unless it is
# there already. That shows whether scripts/packages.sh lists all that they need. Needs root.
# SONDE_RUN="run configs/quick.yaml" takes that study in place of the paper's.
set -euo pipefail
root=$(realpath -m "${1:?name a folder for the new system}")
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

install_packages debootstrap git
[[ -e $root/etc/debian_version ]] || debootstrap --variant=minbase bookworm "$root" "${@:2}"
checkout=$(mktemp -d -p "$root")
git archive HEAD | tar -x -C "$checkout"
# The mounts end with their namespace.
# shellcheck disable=SC2016
unshare --mount bash -ec '
  for folder in proc sys dev; do mount --rbind "/$folder" "$1/$folder"; done
  chroot "$1" env -i -C "/$2" HOME=/tmp PATH=/usr/sbin:/usr/bin:/sbin:/bin bash -ec "scripts/run.sh $3; scripts/test.sh"
' - "$root" "${checkout##*/}" "${SONDE_RUN-}"
