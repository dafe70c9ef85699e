#!/bin/sh
# Numba will not even read a cache that it cannot write to, so it gets a copy.
set -eu
prefix=$(cd "$(dirname "$0")/.." && pwd)
export NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR="${TMPDIR:-/tmp}/yure-kernels"
mkdir -p "$NUMBA_CACHE_DIR"
cp -R "$prefix/kernels/." "$NUMBA_CACHE_DIR"
# On a large node, each library would start a thread for every core.
export OPENBLAS_NUM_THREADS="${OPENBLAS_NUM_THREADS:-1}"
exec "$prefix/bin/yure" "$@"
