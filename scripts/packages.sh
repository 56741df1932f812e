# shellcheck shell=bash disable=SC2034
# The Debian 12 packages that Sonde needs, and their installation. Sourced by the other scripts.

study_packages=(
  gcc libc6-dev gfortran cmake make pkg-config gmsh
  libpetsc-real-dev libslepc-real-dev libhdf5-openmpi-dev libopenblas-dev liblapacke-dev liblbfgsb-dev
  libyaml-dev libjansson-dev libunistring-dev libzip-dev libexpat1-dev libmuparser-dev
  libnetcdf-mpi-dev python3-matplotlib python3-h5py
)
test_packages=(libcmocka-dev python3-netcdf4 python3-pandas chromium paraview python3-paraview xvfb xauth libgl1-mesa-dri)
lint_packages=(clang-format clang-tidy libomp-dev shellcheck python3-venv git)

# install_packages NAME... installs those that are missing. Without apt, it lists them and lets the build find out.
install_packages() {
  local package missing=() as_root=()
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt. Sonde needs its equivalents of these Debian packages: $*" >&2
    return
  fi
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and there is no sudo. Ask an administrator to run:" >&2
      echo "  apt-get install --no-install-recommends ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
