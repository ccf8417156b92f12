#!/bin/sh
# Compiles the C tests of one folder and runs them against the published library.
#   sh tests/native/run.sh FOLDER [FLAVOUR [TEST...]]
# Without a flavour, or with "all", they run against each one that is built and that this processor can run.
set -eu
cd "$(dirname "$0")/../.."
folder=$1
flavour=${2:-all}
shift $(($# > 1 ? 2 : 1))

if [ "$flavour" = all ]; then
    sh tests/native/run.sh "$folder" baseline "$@"
    if /lib64/ld-linux-x86-64.so.2 --help 2>/dev/null | grep -q 'x86-64-v3 (supported'; then
        sh tests/native/run.sh "$folder" x86-64-v3 "$@"
    fi
    exit
fi

compiler=cc
launcher="env"
if [ "$flavour" = linux-arm64 ] && [ "$(uname -m)" != aarch64 ]; then
    compiler=aarch64-linux-gnu-gcc
    launcher=qemu-aarch64
    export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
fi

library=$PWD/artifacts/native/$flavour
program=artifacts/native-tests/$folder-$flavour
mkdir -p artifacts/native-tests
"$compiler" -std=c11 -D_GNU_SOURCE -O1 -g -ffp-contract=off -Wall -Wextra -Werror -pthread -Iinclude -Itests/native/support \
    tests/native/support/*.c "tests/native/$folder"/*.c -o "$program" -L"$library" -lpgdnative -lm
echo "$folder, $flavour"
LD_LIBRARY_PATH=$library exec "$launcher" "$program" "$@"
