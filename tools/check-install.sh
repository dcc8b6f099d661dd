#!/usr/bin/env bash
# Installs the package into empty libraries outside the checkout, from a tarball and from a git URL of the last
# commit, and runs the README's first example in each.
set -euo pipefail

top=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export MAKEFLAGS=-j2
mkdir tarball git

awk '/^library\(agreemix\)/ { copy = 1 } copy && /^```/ { exit } copy' "$top/README.md" > example.R
git clone -q "$top" agreemix
R CMD build --no-build-vignettes agreemix
R CMD INSTALL --library=tarball agreemix_*.tar.gz
Rscript -e 'remotes::install_git(commandArgs(TRUE), git = "external", lib = "git", upgrade = "never", force = TRUE)' \
  "file://$top"
for library in tarball git; do
  R_LIBS="$work/$library${R_LIBS:+:$R_LIBS}" Rscript -e 'source("example.R", print.eval = TRUE)' \
    -e 'stopifnot(basename(dirname(find.package("agreemix"))) == commandArgs(TRUE), nrow(limits(fit)) > 0)' "$library"
  echo "The README's example runs from the $library install."
done
