#!/usr/bin/env bash
# R CMD check --as-cran, less the checks that need a network or LaTeX. Arguments are further options of the check.
set -euo pipefail

top=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
# R CMD build would copy all of .build before it left that out.
mkdir agreemix
tar -C "$top" --exclude=./.build --exclude=./.git -c . | tar -C agreemix -x
R CMD build agreemix
R CMD check --as-cran --no-manual "$@" agreemix_*.tar.gz

# Only a new, large or offline package's notes are acceptable.
if grep -E '(NOTE|WARNING|ERROR)$' agreemix.Rcheck/00check.log |
  grep -vE '^Status|CRAN incoming feasibility ... NOTE|installed package size|future file timestamps'; then
  echo "R CMD check found the problems above." >&2
  exit 1
fi
