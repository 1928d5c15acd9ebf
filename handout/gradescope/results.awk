# Turns each trace of one submission's grades.json into a Gradescope test, with a comma before it.
# mlab writes a trace on each line, and a string's quotes are escaped, so a key cannot be forged.

# A member's value as JSON has it, without the quotes of a string; or "" if there is none.
function value(key,    at, rest) {
    at = index($0, "\"" key "\": ")
    if (at == 0) return ""
    rest = substr($0, at + length(key) + 4)
    if (match(rest, /^"([^"\\]|\\.)*"/)) return substr(rest, 2, RLENGTH - 2)
    match(rest, /^[^,}]*/)
    return substr(rest, 1, RLENGTH) == "null" ? "" : substr(rest, 1, RLENGTH)
}

/^  [{]"name": / {
    passed = value("valid") == "true" || value("skipped") == "true"
    if (value("valid") == "true") {
        output = sprintf("Valid. Utilization %.1f%%.", 100 * value("util"))
        if (value("secs") != "") output = output sprintf(" %.0f Kops.", value("ops") / 1000 / value("secs"))
        if (value("work") != "") output = output sprintf(" Work %.2f for each op.", value("work"))
    } else if (value("valid") == "false") {
        output = value("kind") ", on line " value("line") " of the trace:\\n" value("message")
    } else {
        output = passed ? "Skipped: it needs more than the heap's limit." : "Not run, because an earlier trace hung."
    }
    printf ",\n  {\"name\": \"%s\", \"status\": \"%s\", \"visibility\": \"visible\", ", value("name"), passed ? "passed" : "failed"
    printf "\"output_format\": \"text\", \"output\": \"%s\"}", output
}
