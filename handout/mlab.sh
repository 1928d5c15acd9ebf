#!/bin/sh
# The trace tools. They are built on first use, so that a plain `make` stays quick.
here=$(dirname "$0")
MAKEFLAGS='' make -s -C "$here" mlab >&2 || exit 2
exec "$here/build/mlab" "$@"
