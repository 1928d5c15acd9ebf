# Reads a preprocessed allocator, and writes the header that adapter.c compiles it with.
# docs/dialects.md describes each quirk that is looked for here.
#
#   awk -f dialect.awk memlib_2016.h PREPROCESSED
#
# The environment has the paths SOURCE and CONFIG. The header's comments "helper: PATH",
# "flag: FLAG" and "misfit: SENTENCE" are for compile.sh.

BEGIN {
    START = "[^A-Za-z0-9_]"
    BOOL = START "(_Bool|bool)( inline)?"
    BODY = " ?\\([^(){};]*\\) ?\\{"
    STRING = "\"([^\"\\\\]|\\\\.)*\""
    PARENTHESES = "\\(([^()]|\\(([^()]|\\([^()]*\\))*\\))*\\)" # up to three deep
    ATTRIBUTE = "__attribute(__)? ?\\( ?" PARENTHESES " ?\\)|\\[\\[[^]]*\\]\\]"
    DRIVERS_OWN = "/(mm|memlib|config|clock|fcyc|fsecs|ftimer|mdriver)\\.h$"
}

NR == FNR {
    if (/\);$/) {
        prototypes[function_name($0)] = $0
    }
    next
}

/^#/ {
    if ($2 ~ /^[0-9]+$/ && match($0, STRING)) {
        file = substr($0, RSTART + 1, RLENGTH - 2)
        is_system[file] += (/ 1 3( 4)?$/)
        if (file ~ /\.c$/) {
            is_c_file[file] = 1
        }
        includes_config += (file ~ /(^|\/)config\.h$/)
    }
    next
}

NF > 0 && !is_system[file] {
    if (file ~ /\.h$/ && file !~ DRIVERS_OWN && /^[A-Za-z_][^=(]*\(/) {
        declared_in[function_name($0)] = file
    }
    chunk = chunk " " $0
    if (FNR % 256 == 0) { # one long string is slow to append to
        text = text chunk
        chunk = ""
    }
}

function function_name(line) {
    return match(line, /[A-Za-z_][A-Za-z0-9_]* ?\(/) ? word(substr(line, RSTART, RLENGTH)) : ""
}

function word(string) {
    gsub(/[^A-Za-z0-9_]/, "", string)
    return string
}

function has(pattern) {
    return code ~ pattern
}

function uses(name,    copy) {
    copy = code
    return gsub(START name START, "", copy)
}

function define(name, value) {
    print "#define " name " " value
}

# The preprocessor has used the test up, so it is looked for in each .c file as it was written.
function tests_driver(    path, line, found) {
    is_c_file[ENVIRON["SOURCE"]] = 1
    for (path in is_c_file) {
        while ((getline line <path) > 0) {
            found += (line ~ /^[ \t]*#[ \t]*if.*[ (]DRIVER/)
        }
        close(path)
    }
    return found
}

function choose_dialect() {
    if (has(BOOL " mm_init ?\\(")) {
        return "DIALECT_2016"
    }
    if (tests_driver()) {
        return "DIALECT_2012"
    }
    return includes_config ? "DIALECT_KIT" : "DIALECT_CLASSIC"
}

# Only this kit pairs an int mm_init with a bool checker. Its students may drop config.h.
function choose_lab() {
    if (dialect == "DIALECT_2012" || dialect == "DIALECT_2016") {
        return "LAB_LATER"
    }
    if (has(BOOL " mm_checkheap" BODY) && (includes_config || has(START "mm_calloc" BODY))) {
        return "LAB_KIT"
    }
    return "LAB_CLASSIC"
}

# The team's strings are taken from its text, so no layout of team_t can trip the driver.
function describe_team(    rest, strings) {
    if (has("\\} ?team_t ?;") || has("typedef [^;{}]* team_t ?;")) {
        define("MM_OWN_TEAM_TYPE", 1)
    }
    if (!match(text, START "team_t( const)? team ?= ?\\{(" STRING "|[^}\"])*\\}")) {
        return
    }
    for (rest = substr(text, RSTART, RLENGTH); match(rest, "(" STRING " ?)+");) {
        strings = strings substr(rest, RSTART, RLENGTH) ", "
        rest = substr(rest, RSTART + RLENGTH)
    }
    define("MM_TEAM_STRINGS", strings)
    if (uses("team") == uses("team_t team") && !has("const team_t team")) {
        define("team", "const mm_adapter_idle_team") # no code touches it, so it is no global in use
    }
}

# A checker is called with zeros; one that takes a pointer cannot be called at all.
function describe_checker(name,    number, arguments, type) {
    number = "[^(){};*,]+"
    if (has(START name " ?\\( ?(void)? ?\\) ?\\{")) {
        arguments = ""
    } else if (has(START name " ?\\(" number " line[A-Za-z_]* ?\\) ?\\{")) {
        arguments = "mm_adapter_line"
    } else if (has(START name " ?\\(" number "\\) ?\\{")) {
        arguments = "0"
    } else if (has(START name " ?\\(" number "," number "\\) ?\\{")) {
        arguments = "0, 0"
    } else {
        return 0
    }
    define("MM_CHECKER_CALL", name "(" arguments ")")
    if (has(BOOL " " name BODY)) {
        type = "_Bool"
        define("MM_CHECKER_RETURNS_BOOL", 1)
    } else if (has(START "int " name BODY)) {
        type = "int"
        define("MM_CHECKER_RETURNS_INT", 1)
    } else if (has(START "void " name BODY)) {
        type = "void"
    }
    # Later courses declared it in mm.h, so their files may call it before they define it.
    if (type != "" && dialect != "DIALECT_CLASSIC" && !has("static [^(){};]*mm_checkheap ?\\(") &&
        has("mm_checkheap ?\\( ?int( [A-Za-z_]+)? ?\\) ?\\{")) {
        define("MM_DECLARE_CHECKER", type)
    }
    return 1
}

function max_heap_in_config(    line) {
    while ((getline line <ENVIRON["CONFIG"]) > 0) {
        if (sub(/^[ \t]*#[ \t]*define[ \t]+MAX_HEAP[ \t]+/, "", line) &&
            match(line, /^[-+*<() 0-9a-fA-FxLU]+/)) {
            return substr(line, 1, RLENGTH)
        }
    }
}

# What the file counts on its own course's headers for, and does not bring with it.
function supply_what_is_missing(    name) {
    for (name in prototypes) {
        if (index(code, name) && uses(name) && !has("(void|char|_t|int|long)[ *]+" name " ?\\(")) {
            print "#include <stddef.h>\n#include <stdint.h>\n" prototypes[name]
        }
    }
    if (uses("ALIGNMENT") && !has(START "ALIGNMENT ?=[^=]") && !has("(_t|int) ALIGNMENT")) {
        define("ALIGNMENT", 16)
    }
    if (uses("MAX_HEAP") && !has(START "MAX_HEAP ?=[^=]") && !has("(_t|int) MAX_HEAP")) {
        define("MAX_HEAP", max_heap_in_config())
    }
    if (has("mm_init ?\\([^(),]*\\*[^(),]*\\) ?\\{")) {
        takes_ranges = 1
        define("MM_INIT_TAKES_RANGES", 1)
        if (!has("[} ]range_t ?;")) {
            define("MM_DECLARE_RANGES", 1)
        }
    }
}

# How many parameters a function's definition has; -1 if there is no definition.
function count_parameters(name,    list) {
    if (!match(code, START name " ?" PARENTHESES " ?\\{")) {
        return -1
    }
    list = substr(code, RSTART + 1 + length(name), RLENGTH - 1 - length(name))
    if (list ~ /^ ?\( ?(void)? ?\)/) {
        return 0
    }
    sub(/\(/, "", list)
    gsub(PARENTHESES, "", list)
    return gsub(/,/, "", list) + 1
}

# Says how a function differs from this lab's. One that is absent is declared, for link.sh to miss.
function check_definition(name, wanted, prototype,    count, misfit) {
    count = count_parameters(name)
    if (count >= 0 && count != wanted && !(name == "mm_init" && takes_ranges)) {
        misfit = "takes " count (count == 1 ? " argument" : " arguments")
    } else if (name != "mm_free" && has(START "void " name BODY)) {
        misfit = "returns nothing"
    }
    if (misfit != "") {
        print "// misfit: The file's " name " " misfit ", but this lab's is `" prototype "`."
    } else if (!index(code, name) && name !~ /realloc|calloc/) {
        print "#include <stddef.h>\n" prototype ";"
    }
}

function check_definitions() {
    check_definition("mm_init", 0, "int mm_init(void)")
    check_definition("mm_malloc", 1, "void *mm_malloc(size_t size)")
    check_definition("mm_free", 1, "void mm_free(void *p)")
    check_definition("mm_realloc", 2, "void *mm_realloc(void *p, size_t size)")
    check_definition("mm_calloc", 2, "void *mm_calloc(size_t count, size_t size)")
}

# list.c is linked if the file calls a function that list.h declares and nothing here defines.
function find_helpers(    name, path, seen) {
    for (name in declared_in) {
        path = declared_in[name]
        sub(/h$/, "c", path)
        if (name != "" && !(path in seen) && !(path in is_system) && uses(name) > 1 && !has(START name BODY)) {
            seen[path] = 1
            print "// helper: " path
        }
    }
}

END {
    text = text chunk " "
    gsub(/[ \t\r]+/, " ", text)
    code = text
    gsub(STRING "|'([^'\\\\]|\\\\.)*'", "0", code)
    gsub(ATTRIBUTE, " ", code)
    gsub(/  +/, " ", code)

    dialect = choose_dialect()
    define("MM_DIALECT", dialect)
    define("MM_LAB", choose_lab())
    # The classic handout has a config.h too. Only this kit's files have this kit's checker.
    define("MM_MAY_BE_32_BIT", dialect == "DIALECT_CLASSIC" ||
           (dialect == "DIALECT_KIT" && !has(BOOL " mm_checkheap" BODY)))
    if (has(START "mm_calloc" BODY)) {
        define("MM_HAS_CALLOC", 1)
    }
    if (has(START "mm_realloc ?\\([^{};]*\\) ?[{A-Za-z]")) { # a K&R definition too
        define("MM_HAS_REALLOC", 1)
    }
    if (has("\\* ?mem_sbrk ?\\( ?int[ )]")) {
        define("mem_sbrk", "mem_sbrk_int")
    }
    # In C99 a plain `inline` function has no body to link against unless it gets inlined.
    if (!has(START "extern inline ")) {
        print "// flag: -fgnu89-inline"
    }
    if (has(START "mm_adapter_")) {
        print "#error names that start with mm_adapter_ belong to the driver"
    }
    describe_team()
    if (!describe_checker("mm_checkheap")) {
        describe_checker("mm_check")
    }
    supply_what_is_missing()
    check_definitions()
    find_helpers()
}
