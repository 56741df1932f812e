#!/usr/bin/env bash
# Installs what is missing, builds with warnings as errors, and runs every test. Those of the OED library, the file
# readers and the network's transport run a second time, under AddressSanitizer and UndefinedBehaviorSanitizer.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

choose_stack build "${study_packages[@]}" libcmocka-dev
# The browser, ParaView and GDAL are not needed until the last step, so they are installed during the builds.
(has_environment || ! has_apt || install_packages "${test_packages[@]}") &
installer=$!

# Tests run two at a time, so a thread that waits must leave its core.
export OMP_WAIT_POLICY=passive

cmake -B build/sanitized -DSONDE_WERROR=ON -DSONDE_TESTS=ON -DSONDE_SANITIZE=ON -DCMAKE_BUILD_TYPE=RelWithDebInfo --log-level=WARNING
cmake --build build/sanitized --target sanitized_tests --parallel "$(nproc)"
ctest --test-dir build/sanitized --parallel 2 --label-regex '^(oed|parser|sanitized)$' --no-tests=error --output-on-failure

cmake -B build -DSONDE_WERROR=ON -DSONDE_TESTS=ON --log-level=WARNING
cmake --build build --parallel "$(nproc)"
wait "$installer"
ctest --test-dir build --parallel 2 --no-tests=error --output-on-failure
