# Copies a C file, replacing the bodies of the functions in `names` with a TODO.
# The comment above each function stays, and is the student's specification.

BEGIN {
    count = split(names, wanted, " ")
}

# A definition starts in the first column, and its braces stand alone there.
/^[a-z].*\)$/ {
    for (i = 1; i <= count; i++) {
        if ($0 ~ "[ *]" wanted[i] "\\(") {
            name = wanted[i]
            parameters = $0
        }
    }
}

name != "" && $0 == "{" {
    print
    print "    /* TODO: write " name ", as the comment above describes, in place of these lines. */"
    sub(/.*\(/, "", parameters)
    sub(/\)/, "", parameters)
    n = split(parameters, declared, ",")
    for (i = 1; i <= n && parameters != "void"; i++) {
        sub(/.*[ *]/, "", declared[i])
        print "    (void)" declared[i] ";"
    }
    print "    fputs(\"TODO: " name " is not written yet\\n\", stderr);"
    print "    abort();"
    skipping = 1
    next
}

skipping && $0 == "}" {
    skipping = 0
    name = ""
}

!skipping {
    print
}

$0 == "#include <stdio.h>" && FILENAME !~ /memlib/ {
    print "#include <stdlib.h>"
}
