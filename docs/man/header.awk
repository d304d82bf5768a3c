# Turns the public headers into the body of a man page: a banner starts a subsection, a comment at the margin
# is prose, and the rest is shown as code.

function end_code() {
    if (in_code)
        print ".EE\n.RE"
    in_code = 0
}

/^#(if|endif|include|pragma|define KGFS_)|^KG_(BEGIN|END)_DECLARATIONS|^\/\* clang-format/ { skipping = 1 }
$0 == "" { skipping = 0; end_code(); next }
skipping { next }

/^\/\*/ { end_code(); in_comment = 1; print ".PP" }

in_comment {
    in_comment = $0 !~ /\*\/$/
    banner = /^\/\* ---- /
    sub(/ *\*\/$/, "")
    sub(/^[\/ ]\* */, "")
    if (banner) {
        gsub(/^-+ | -+$/, "")
        print ".SS " roff($0)
    } else if (sub(/^- /, "")) {
        print ".IP \\(bu 2\n" roff($0)
    } else {
        print $0 == "" ? ".PP" : roff($0)
    }
    next
}

{
    if (!in_code++)
        print ".PP\n.RS 2\n.EX"
    print roff($0)
}

END { end_code() }
