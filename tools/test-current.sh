#!/usr/bin/env bash
# Runs the tests and R CMD check --as-cran with the newest R, compiler and packages that conda-forge has. They stay in
# .build/current for the next run.
set -euo pipefail

if ! command -v micromamba > /dev/null; then
  echo "This needs micromamba, which installs a current R into .build/current." >&2
  echo "Install it as https://mamba.readthedocs.io describes, and run this again." >&2
  exit 1
fi

work=$PWD/.build/current
mkdir -p "$work/lib"
# The usual R's libraries were built for another version.
unset R_HOME R_LIBS_SITE
export R_LIBS="$work/lib" R_LIBS_USER="$work/lib" OPENBLAS_NUM_THREADS=1
in_current() { micromamba run -p "$work/r" "$@"; }

if [ ! -d "$work/r" ]; then
  # The packages that come with R are left out, and so is c3dr, which only CRAN has.
  mapfile -t packages < <(sed -n '/^Imports:/,/^LazyData:/s/^    \([A-Za-z0-9.]*\).*/r-\L\1/p' DESCRIPTION |
    grep -vxE 'r-(graphics|splines|stats|utils|c3dr)' | sort -u)
  micromamba create -y -q -p "$work/r" --override-channels -c conda-forge r-base r-recommended pandoc qpdf "${packages[@]}"
fi
in_current Rscript tools/install-deps.R test
in_current Rscript -e 'cat(R.version.string, "with", basename(extSoftVersion()[["BLAS"]]), "\n")'

# A copy is compiled, because the objects in src/ belong to the usual R.
rm -rf "$work/agreemix"
mkdir "$work/agreemix"
cp -R DESCRIPTION NAMESPACE R data inst man src "$work/agreemix"
export AGREEMIX_BUILD="$work" R_MAKEVARS_USER="$PWD/tools/build.mk" MAKEFLAGS="-s -j2"
in_current R CMD INSTALL --preclean --library="$work/lib" "$work/agreemix"
in_current Rscript tools/run-tests.R
in_current bash tools/check.sh
