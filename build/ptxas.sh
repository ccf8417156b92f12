#!/bin/sh
# Runs NVIDIA's PTX assembler with these arguments: the one on PATH, or else the one in Debian's non-free toolkit. That
# one is unpacked once into the user's cache, from this machine's own package source. Nothing is installed.
set -eu

if command -v ptxas >/dev/null; then
    exec ptxas "$@"
fi

cache=${XDG_CACHE_HOME:-$HOME/.cache}/pgdnative

unpack() {
    # shellcheck disable=SC2016 # apt expands these.
    line=$(apt-get indextargets --no-release-info --format 'deb $(REPO_URI) $(RELEASE) non-free' 'Identifier: Packages' |
        grep -E -m 1 ' (bookworm|trixie|forky|sid|stable|testing) ' || true)
    if [ -z "$line" ] || [ -n "${PGDNATIVE_NO_INSTALL:-}" ]; then
        echo "Please install the CUDA toolkit, so that 'ptxas' is on PATH." >&2
        exit 1
    fi

    echo "Unpacking ptxas into $cache" >&2
    mkdir -p "$cache"
    work=$(mktemp -d "$cache/unpacking.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    cd "$work"
    mkdir partial
    echo "$line" >sources.list
    set -- -qq -o "Dir::Etc::sourcelist=$work/sources.list" -o Dir::Etc::sourceparts=- -o "Dir::State::lists=$work" \
        -o "Dir::Cache=$work" -o "APT::Sandbox::User=$(id -un)" -o APT::Get::List-Cleanup=false
    apt-get "$@" update >&2
    apt-get "$@" download nvidia-cuda-toolkit >&2
    dpkg --fsys-tarfile nvidia-cuda-toolkit_*.deb | tar -x ./usr/bin/ptxas
    mv usr/bin/ptxas "$cache/ptxas"
}

[ -x "$cache/ptxas" ] || (unpack)
exec "$cache/ptxas" "$@"
