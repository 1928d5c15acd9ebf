# Fills in assignment.md, from a file of NAME=VALUE lines that is read first.
#
# Each @NAME@ becomes its value, in which \n is a new line. A line that starts with "@word: " is
# kept only if the word is among the TAGS.

FNR == NR {
    at = index($0, "=")
    value = substr($0, at + 1)
    gsub(/\\n/, "\n", value)
    values[substr($0, 1, at - 1)] = value ~ /^[0-9]+\.[0-9]*$/ ? value + 0 : value
    next
}

{
    sub(/\r$/, "")
    while (match($0, /^@[a-z-]+:( |$)/)) {
        if (index(" " values["TAGS"] " ", " " substr($0, 2, index($0, ":") - 2) " ") == 0) next
        $0 = substr($0, RLENGTH + 1)
    }
    done = ""
    while (match($0, /@[A-Z_]+@/)) {
        name = substr($0, RSTART + 1, RLENGTH - 2)
        if (!(name in values)) {
            print "handout/assignment.md uses @" name "@, which config.h does not set" | "cat >&2"
            exit 1
        }
        done = done substr($0, 1, RSTART - 1) values[name]
        $0 = substr($0, RSTART + RLENGTH)
    }
    print done $0
}
