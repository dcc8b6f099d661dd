#!/usr/bin/env bash
# Builds the C++ core with tools/platforms/driver.cpp for Windows and for arm64, and runs it under wine and qemu.
set -euo pipefail

for program in x86_64-w64-mingw32-g++-posix wine aarch64-linux-gnu-g++ qemu-aarch64; do
  if ! command -v "$program" > /dev/null; then
    echo "There is no $program. On Debian, install g++-mingw-w64-x86-64-posix, wine, wine64," \
      "g++-aarch64-linux-gnu and qemu-user." >&2
    exit 1
  fi
done

work=$PWD/.build/platforms
mkdir -p "$work"
# As one file, the core parses Eigen only once. The registries declare what other files define, so they come first.
includes() { (cd src && printf '#include "%s"\n' */*.cpp); }
{ includes | grep /registry; includes | grep -v /registry; echo '#include "platforms/driver.cpp"'; } > "$work/all.cpp"
flags=(-std=c++17 -O2 -DNDEBUG -Wall -Wextra -Werror -pthread -static -Isrc -Itools "$work/all.cpp"
  -isystem "$(Rscript -e 'cat(system.file("include", package = "RcppEigen"))')")

x86_64-w64-mingw32-g++-posix "${flags[@]}" -Wa,-mbig-obj -o "$work/driver.exe" &
windows=$!
aarch64-linux-gnu-g++ "${flags[@]}" -Wno-psabi -o "$work/driver-arm64"
wait "$windows"

echo "Windows, under wine"
# Wine's folder links to the whole disk, so it stays out of the source tree, which R CMD build copies.
prefix=$(mktemp -d)
trap 'rm -rf "$prefix"' EXIT
WINEPREFIX="$prefix" WINEDEBUG=-all wine "$work/driver.exe" tools/platforms
echo "arm64, under qemu"
qemu-aarch64 "$work/driver-arm64" tools/platforms
