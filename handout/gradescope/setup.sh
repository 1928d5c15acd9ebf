#!/bin/sh
# Runs once, while Gradescope builds the autograder's image.
set -eu

if ! command -v cc >/dev/null || ! command -v make >/dev/null; then
    apt-get update
    apt-get install -y build-essential
fi

# Some old files need clang, and some a 32-bit build. The rest are graded without.
command -v clang >/dev/null || apt-get install -y clang || true
command -v i686-linux-gnu-gcc >/dev/null || apt-get install -y gcc-multilib || true

make -s -C "${AUTOGRADER_ROOT:-/autograder}/source/malloclab" mlab
