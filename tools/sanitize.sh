#!/usr/bin/env bash
# Runs the tests under sanitizers: `tools/sanitize.sh address` for AddressSanitizer, UndefinedBehaviorSanitizer and
# Eigen's assertions, or `tools/sanitize.sh thread` for ThreadSanitizer on the tests that use threads. Needs GCC.
set -euo pipefail

work=$PWD/.build/$1
if [ "$1" = address ]; then
  flags="-fsanitize=address,undefined -fno-sanitize-recover=all -UNDEBUG"
  runtime=libasan.so
  # R does not free everything on leaving.
  export ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1
else
  flags="-fsanitize=thread"
  runtime=libtsan.so
  export TSAN_OPTIONS="halt_on_error=1 die_after_fork=0"
  export TESTS=${TESTS:-'^(engine-resample|assess-coverage|ficc|fmm|floa|engine-holes)$'}
fi

# Objects are kept between runs, unless a header has changed.
mkdir -p "$work/lib" "$work/agreemix/src"
cp -Rp DESCRIPTION NAMESPACE R data inst "$work/agreemix"
find src \( -name '*.cpp' -o -name '*.h' -o -name Makevars \) -exec cp -p --parents {} "$work/agreemix" \;
find "$work/agreemix/src" -name '*.o' ! -newer "$(find src -name '*.h' -exec ls -t {} + | sed -n 1p)" -delete
printf '%s\n' "CXX17FLAGS = -O1 -g1 -fno-omit-frame-pointer -Wno-ignored-attributes $flags" "LDFLAGS += $flags" \
  > "$work/Makevars"
R_MAKEVARS_USER="$work/Makevars" MAKEFLAGS=-j2 R CMD INSTALL --no-test-load --library="$work/lib" "$work/agreemix"

# R itself is not instrumented, so the runtime has to be loaded before it, and libstdc++ with it for exceptions.
# setarch turns off the address randomisation that older runtimes cannot cope with.
TESTTHAT_PARALLEL=false R_LIBS="$work/lib${R_LIBS:+:$R_LIBS}" setarch -R R CMD env \
  "LD_PRELOAD=$(g++ -print-file-name=$runtime):$(g++ -print-file-name=libstdc++.so)" \
  "$(R RHOME)/bin/exec/R" --no-echo --no-restore --file=tools/run-tests.R
