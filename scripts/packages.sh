# shellcheck shell=bash disable=SC2034
# What Sonde is built on: Debian 12's packages, or an active environment made from environment.yml. Sourced by the other
# scripts.

study_packages=(
  gcc libc6-dev gfortran cmake make pkg-config gmsh
  libpetsc-real-dev libslepc-real-dev libhdf5-openmpi-dev libopenblas-dev liblapacke-dev
  libyaml-dev libjansson-dev libunistring-dev libzip-dev libexpat1-dev libmuparser-dev libfftw3-dev
  libnetcdf-mpi-dev libssl-dev python3-matplotlib python3-h5py
)
test_packages=(
  libcmocka-dev python3-netcdf4 python3-pandas gdal-bin chromium paraview python3-paraview xvfb xauth libgl1-mesa-dri
)
lint_packages=(clang-format clang-tidy libomp-dev shellcheck eslint node-typescript python3-venv git)

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

has_environment() {
  local part
  for part in bin/{cc,cmake,gmsh} include/{petsc,slepc,hdf5,muParser,netcdf}.h; do
    [[ -n ${CONDA_PREFIX-} && -e $CONDA_PREFIX/$part ]] || return 1
  done
}

suggest_environment() {
  echo "Without root or apt, take everything from conda-forge with micromamba, and then run this again:" >&2
  echo "  micromamba create -f $(dirname "${BASH_SOURCE[0]}")/../environment.yml && micromamba activate sonde" >&2
}

# install_packages NAME... installs those that are missing. Without apt, it lists them.
install_packages() {
  local package missing=() as_root=()
  if ! has_apt; then
    echo "This system has no apt. Install its equivalents of these Debian packages: $*" >&2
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
      suggest_environment
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# choose_stack BUILD NAME... takes the active environment if it has what Sonde needs, and else installs those packages.
# A build on another stack is configured afresh.
choose_stack() {
  local build=$1 stack=""
  if has_environment; then
    stack=$CONDA_PREFIX
  elif has_apt; then
    install_packages "${@:2}"
  elif [[ -z ${PETSC_DIR-} ]] && ! pkg-config --exists PETSc SLEPc 2>/dev/null; then
    echo "Found neither PETSc nor apt. For a PETSc of your own, set PETSC_DIR and SLEPC_DIR; see docs/install.md." >&2
    suggest_environment
    return 1
  fi
  if [[ $(cat "$build/stack" 2>/dev/null) != "$stack" ]]; then
    rm -rf "$build"/{,sanitized/}{CMakeCache.txt,CMakeFiles} "$build/sonde"
    mkdir -p "$build"
    echo "$stack" >"$build/stack"
  fi
}
