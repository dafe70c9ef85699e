#!/bin/sh
# Numba will not even read a cache that it cannot write to, so it gets a copy.
set -eu
prefix=$(cd "$(dirname "$0")/.." && pwd)
export NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR="${TMPDIR:-/tmp}/yure-kernels"
mkdir -p "$NUMBA_CACHE_DIR"
cp -R "$prefix/kernels/." "$NUMBA_CACHE_DIR"
exec "$prefix/bin/yure" "$@"
