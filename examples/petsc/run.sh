#!/bin/sh
# Builds the example and starts it: run.sh [RANKS [PETSC OPTIONS]]
# It needs MPI and PETSc (on Debian, libpetsc-real-dev), and builds PgdNative unless pkg-config already finds it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
ranks=${1:-4}
[ $# = 0 ] || shift

work=$(mktemp -d "$PWD/cantilever.XXXXXX") # Here rather than in /tmp, which other machines would not see.
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
if ! pkg-config --exists pgdnative; then
    "$here/../../build.sh" install --prefix "$work"
    export PKG_CONFIG_PATH="$work/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}"
fi

# pkg-config quotes its answer for a shell.
flags=$(pkg-config --cflags --libs pgdnative PETSc)
eval "mpicc -O2 \${CFLAGS:-} \"\$here\"/*.c -o \"\$work/cantilever\" $flags -lm"
OMPI_MCA_rmaps_base_oversubscribe=1 mpiexec -n "$ranks" "$work/cantilever" "$@"
