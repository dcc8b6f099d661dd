#!/usr/bin/env bash
# Builds the package with Clang and libc++, as on a Mac, with our own warnings as errors, and runs the tests.
set -euo pipefail

if ! echo '#include <future>' | clang++ -stdlib=libc++ -fsyntax-only -x c++ - 2> /dev/null; then
  echo "This needs Clang and libc++. On Debian, install clang, libc++-dev and libc++abi-dev." >&2
  exit 1
fi

work=$PWD/.build/clang
mkdir -p "$work/lib"
export R_LIBS="$work/lib${R_LIBS:+:$R_LIBS}" R_MAKEVARS_USER="$work/Makevars" MAKEFLAGS="-s -j2"
# R on Linux has loaded GCC's library already, so each package gets a private copy of libc++.
cat > "$work/Makevars" <<'MAKEVARS'
CXX = clang++ -stdlib=libc++
CXX17 = clang++ -stdlib=libc++
CXXFLAGS = -O2
CXX17FLAGS = -O2
LDFLAGS += -static-libstdc++ -Wl,--exclude-libs,ALL -Wl,-Bsymbolic
MAKEVARS
# Rcpp hands C++ strings to the packages that use it, so it must have the same library.
[ -d "$work/lib/Rcpp" ] || Rscript -e 'utils::install.packages("Rcpp", .libPaths()[1], quiet = TRUE)'

cat >> "$work/Makevars" <<'MAKEVARS'
CXX17FLAGS += -Wall -Wextra -Wpedantic -Werror $(patsubst -I%,-isystem %,$(CLINK_CPPFLAGS))
MAKEVARS
rm -rf "$work/agreemix"
mkdir "$work/agreemix"
cp -R DESCRIPTION NAMESPACE R data inst src "$work/agreemix"
R CMD INSTALL --preclean --library="$work/lib" "$work/agreemix"
Rscript tools/run-tests.R
