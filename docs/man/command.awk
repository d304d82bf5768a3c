# Turns the output of `kgfs NAME --help` into a man page. It needs name, summary and version.

NR == 1 {
    print ".TH KGFS-" toupper(name) " 1 \"\" \"kgfs " version "\" \"kgfs Manual\""
    print ".SH NAME\nkgfs\\-" name " \\- " roff(summary)
    print ".SH SYNOPSIS\n.B kgfs " name "\n" roff(substr($0, length("Usage: kgfs " name " ") + 1))
    print ".SH DESCRIPTION"
    next
}

$0 == "" { after_gap = 1; next }

after_gap && $0 == "Example:" { print ".SH EXAMPLES\n.EX"; examples = 1; after_gap = 0; next }

after_gap && /:$/ {
    if (!options++)
        print ".SH OPTIONS"
    if ($0 != "Options:")
        print ".SS " roff(substr($0, 1, length($0) - 1))
    after_gap = 0
    next
}

after_gap { print ".PP"; after_gap = 0 }

examples { print roff(substr($0, 3)); next }

options {
    line = substr($0, 3)
    match(line, /  +/)
    print ".TP\n.B " roff(substr(line, 1, RSTART - 1)) "\n" roff(substr(line, RSTART + RLENGTH))
    next
}

{ print roff($0) }

END { print ".EE\n.SH SEE ALSO\n.BR kgfs (1)" }
