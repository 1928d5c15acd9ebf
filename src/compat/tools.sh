# What compile.sh, watch.sh and link.sh share. Each sets $cc before it calls these.
#
# Starting a program takes longer than most of what these scripts ask of one, and a class means
# thousands of starts. So they use the shell's own `read` and `case` wherever those will do.
#
# shellcheck disable=SC2034,SC2086,SC2154 # the callers use $said; a compiler may be several words
set -fu
LC_ALL=C
export LC_ALL

# run_linker ARGUMENT...: runs the compiler to link, and leaves what it printed in $said.
# mold cannot read watched.ld, and cannot make a file in mlab's sandbox, so another linker steps in.
run_linker() {
    said=$($cc "$@" 2>&1) && return
    case $($cc "$@" -Wl,--version 2>/dev/null) in
    'mold '*) ;;
    *) return 1 ;;
    esac
    for linker in bfd lld gold; do
        # `mold -run` preloads a library that turns every linker into mold.
        if LD_PRELOAD='' $cc -fuse-ld=$linker -Wl,--version >/dev/null 2>&1; then
            said=$(LD_PRELOAD='' $cc "$@" -fuse-ld=$linker 2>&1)
            return
        fi
    done
    said="The linker is mold, which cannot do this step, and there is no other. Install GNU ld (binutils).
$said"
    return 1
}

# join_objects ARGUMENT...: links objects into one object, for the word size in $word_size.
join_objects() {
    run_linker $word_size -nostdlib -r "$@" && return
    printf '%s\n' "$said" >&2
    return 1
}
