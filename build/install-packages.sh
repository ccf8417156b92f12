#!/bin/sh
# Installs Debian packages, or prints the one command that would.
set -eu

if ! command -v apt-get >/dev/null; then
    echo "Please install the equivalents of these Debian packages, then run this again: $*" >&2
    exit 1
fi

if [ -z "${PGDNATIVE_NO_INSTALL:-}" ] && [ "$(id -u)" = 0 ]; then
    as_root="env"
elif [ -z "${PGDNATIVE_NO_INSTALL:-}" ] && [ -n "${CI:-}" ] && sudo -n true 2>/dev/null; then
    as_root="sudo"
else
    printf 'Some packages are missing. Install them, then run this again:\n\n    %s\n\n' \
        "sudo apt-get update && sudo apt-get install --no-install-recommends $*" >&2
    exit 1
fi

echo "Installing $*"
apt() { "$as_root" DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@" >/dev/null; }
apt update || echo "Using the package lists as they are." >&2
apt install --no-install-recommends "$@"
