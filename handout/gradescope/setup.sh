#!/bin/sh
# Runs once, while Gradescope builds the autograder's image: Ubuntu, Fedora or Rocky.
set -eu

# install APT-PACKAGES DNF-PACKAGES
install() {
    # shellcheck disable=SC2086 # each argument is a list
    if command -v apt-get >/dev/null; then
        apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y $1
    else
        dnf install -y $2
    fi
}

for tool in cc make objcopy awk cmp unzip; do
    command -v $tool >/dev/null ||
        install "build-essential unzip" "gcc make binutils gawk diffutils findutils unzip"
done

# Some old files need clang, and some a 32-bit build. The rest are graded without.
command -v clang >/dev/null || install clang clang || true
command -v i686-linux-gnu-gcc >/dev/null ||
    install gcc-multilib "glibc-devel.i686 glibc-static.i686 libgcc.i686" || true

make -s -C "${AUTOGRADER_ROOT:-/autograder}/source/malloclab" mlab
