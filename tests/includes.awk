# Checks that includes run one way: awk -f tests/includes.awk FILE..., for the C files of the product.
#
# A folder may include itself, the folders above and below it, and those that come before it in
# `order`, except that the two servers know nothing of each other. Beyond store/base and
# store/term, engines/ and fs/ see the store and the loader only through kgfs.h, and fs/ sees the
# engines so too. Sibling folders may not include each other both ways, directly or through others.

BEGIN {
    count = split("store loader engines fs/tree fs/service fs/mount fs/http fs/cli", order, " ")
    for (i = 1; i <= count; i++)
        rank[order[i]] = i
}

function room(path,    parts) {
    split(path, parts, "/")
    return parts[1] == "fs" ? "fs/" parts[2] : parts[1]
}

function refuse(why) {
    printf "%s:%d: %s\n", FILENAME, FNR, why
    failed = 1
}

# Notes an include between two folders that have the same parent.
function note_siblings(from, to,    a, b, parts_a, parts_b, i, parent) {
    a = split(from, parts_a, "/")
    b = split(to, parts_b, "/")
    for (i = 1; i < a && i < b && parts_a[i] == parts_b[i]; i++)
        parent = parent parts_a[i] "/"
    if (i < a && i < b) {
        reaches[parent parts_a[i], parent parts_b[i]] = 1
        folders[parent parts_a[i]] = folders[parent parts_b[i]] = 1
    }
}

/^#include "[a-z]+\// && FILENAME != "store/kgfs.h" {
    split($0, quoted, "\"")
    header = quoted[2]
    from = room(FILENAME)
    to = room(header)
    if (header ~ /^store\/kgfs(\.h$|\/)/)
        next
    if (!(from in rank) || !(to in rank) || rank[to] > rank[from] ||
        (from == "fs/http" && to == "fs/mount"))
        refuse(from " may not include " header)
    else if (from != to && rank[from] >= rank["engines"] && rank[to] <= rank["engines"] &&
             header !~ /^store\/(base|term)\//)
        refuse(header " is private; use store/kgfs.h")
    note_siblings(FILENAME, header)
}

END {
    for (via in folders)
        for (from in folders)
            if ((from, via) in reaches)
                for (to in folders)
                    if ((via, to) in reaches)
                        reaches[from, to] = 1
    for (from in folders)
        if ((from, from) in reaches) {
            print from " is in a cycle of includes with its sibling folders"
            failed = 1
        }
    exit failed
}
