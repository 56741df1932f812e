#!/usr/bin/env bash
# Installs the linters and runs them on every file that git tracks.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

install_packages "${study_packages[@]}" libcmocka-dev "${lint_packages[@]}"
tools=build/linters
if [[ ! -x $tools/bin/mypy ]]; then
  /usr/bin/python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet ruff==0.6.9 mypy==1.11.2 numpy==1.26.4
fi
cmake -B build -DSONDE_TESTS=ON --log-level=WARNING

set -x
git ls-files -z '*.sh' .ci/run | xargs -0 shellcheck
git ls-files -z '*.py' '*.ipynb' | xargs -0 "$tools/bin/ruff" check
git ls-files -z '*.py' '*.ipynb' | xargs -0 "$tools/bin/ruff" format --check
git ls-files -z '*.py' ':!tests/' | xargs -0 "$tools/bin/mypy"
# A Node.js that is not Debian's own does not look for Debian's modules.
git ls-files -z '*.js' | NODE_PATH=/usr/share/nodejs:/usr/lib/nodejs xargs -0 /usr/bin/eslint -f unix --max-warnings 0
git ls-files -z '*.js' | xargs -0 /usr/bin/tsc --allowJs --checkJs --noEmit --strict --target es2018 --lib es2018,dom
git ls-files -z '*.[ch]' | xargs -0 clang-format --dry-run -Werror
git ls-files -z '*.c' | xargs -0 -n 1 -P "$(nproc)" clang-tidy -p build --quiet 2>&1 | sed '/warnings\? generated\.$/d'
