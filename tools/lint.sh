#!/usr/bin/env bash
# Style checks on all code, and static analysis of the C++ that is written by hand.
set -euo pipefail

mapfile -t cpp < <(find src -name '*.cpp' ! -name RcppExports.cpp | sort)
mapfile -t headers < <(find src -name '*.h' | sort)

echo "layers"
Rscript tools/check-layers.R

echo "lintr"
Rscript -e 'lints <- lintr::lint_dir("."); print(lints); quit(status = length(lints) > 0)'

echo "clang-format"
clang-format --dry-run --Werror "${cpp[@]}" "${headers[@]}" inst/bench/*.cpp tools/platforms/*.cpp

include() { Rscript -e "cat($1)"; }
core=(-std=c++17 -DNDEBUG -Isrc -isystem "$(include 'system.file("include", package = "RcppEigen")')")
bindings=(-isystem "$(include 'R.home("include")')"
  -isystem "$(include 'system.file("include", package = "Rcpp")')")
warnings=(-fsyntax-only -Wall -Wextra -Wpedantic -Wshadow -Werror)

# Most of the time goes on Eigen's and Rcpp's headers, so the sources are joined into two files where that helps.
mkdir -p .build/tidy
includes() { printf '#include "%s"\n' "${cpp[@]#src/}"; }
# The registries declare what other files define, so they come first.
{ includes | grep /registry; includes | grep / | grep -v /registry; } > .build/tidy/core.cpp
includes | grep -v / > .build/tidy/bindings.cpp

# The core is compiled without R's headers in reach, which proves that it needs none.
echo "compiler warnings"
echo '#include <Eigen/Core>' > .build/tidy/eigen.h
g++ "${core[@]}" -x c++-header .build/tidy/eigen.h -o .build/tidy/eigen.h.gch
printf '%s\n' "${cpp[@]}" | grep '^src/.*/' | xargs -P2 -n1 g++ "${core[@]}" -include .build/tidy/eigen.h "${warnings[@]}"
g++ "${core[@]}" "${bindings[@]}" "${warnings[@]}" .build/tidy/bindings.cpp

echo "clang-tidy"
printf '%s\n' .build/tidy/*.cpp | xargs -P2 -I{} clang-tidy --quiet --checks=-bugprone-suspicious-include {} -- \
  "${core[@]}" "${bindings[@]}" 2> >(grep -v 'generated\.$' >&2)
