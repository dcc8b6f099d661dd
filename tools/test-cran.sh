#!/usr/bin/env bash
# Runs the tests against CRAN's current dependencies, which stay in .build/cran/lib for the next run.
set -euo pipefail

library=$PWD/.build/cran/lib
mkdir -p "$library"
export R_LIBS="$library${R_LIBS:+:$R_LIBS}"
export MAKEFLAGS="-j${JOBS:-2}"
Rscript tools/install-cran.R "$library"

# A copy is compiled, because the objects in src/ belong to the usual versions of Rcpp and RcppEigen.
copy=$PWD/.build/cran/source
rm -rf "$copy"
mkdir "$copy"
cp -R DESCRIPTION NAMESPACE R data inst man src "$copy"
R CMD INSTALL --preclean --library="$library" "$copy"
Rscript tools/run-tests.R
