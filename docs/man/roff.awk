# Makes one line of plain text safe for roff.
function roff(text,    safe, i, character) {
    for (i = 1; i <= length(text); i++) {
        character = substr(text, i, 1)
        if (character == "\\")
            character = "\\e"
        else if (character == "-")
            character = "\\-"
        else if (character == "'")
            character = "\\(aq"
        else if (character == "\"")
            character = "\\(dq"
        safe = safe character
    }
    return safe ~ /^\./ ? "\\&" safe : safe
}
