#!/usr/bin/env bash
# follow.sh STORE COPY: brings the store COPY up to date with STORE, which may be a mount. Unless COPY
# is a backup already, the first run takes one; later ones apply the patches since.
# COPY.position notes how far it has come.
#
#     follow.sh kg copy.kgfs && kgfs mount copy.kgfs copy -o ro
set -euo pipefail
usage='usage: follow.sh STORE COPY'
store=${1:?$usage} copy=${2:?$usage}
position=${copy%/}.position
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

applied() {
    kgfs cat "$1" updates/log | awk -F '\t' -v after="$2" '$4 == "applied" && $1 > after { print $1 }'
}

if [ ! -e "$copy" ]; then
    rm -f "$position" "$position.next"
    kgfs backup "$store" "$copy"
fi
if [ ! -e "$position" ]; then
    { echo 0; applied "$copy" 0; kgfs cat "$copy" updates/history | cut -f 1; } |
        sort -n | tail -n 1 >"$position"
fi

last_update() {
    kgfs cat "$copy" updates/history | tail -n 1 | cut -f 1
}

# A patch must not be applied twice: once it has emptied the last named graph, its removals would
# reach the unnamed one. So a run that was killed has left a note of the patch that it was applying.
if [ -s "$position.next" ]; then
    read -r number before <"$position.next"
    [ "$(last_update)" = "$before" ] || echo "$number" >"$position"
    rm "$position.next"
fi

format() {
    kgfs cat "$1" stats | awk '$1 == "format" { print $2 }'
}

last=$(cat "$position")
numbers=$(applied "$store" "$last")
# Format 1 would drop the names of graphs.
[ "$(format "$copy")" -ge "$(format "$store")" ] || kgfs rebuild "$copy"
for number in $numbers; do
    if ! kgfs cat "$store" "updates/applied/$number.rdfp" >"$work/$number.rdfp"; then
        echo "follow.sh: the history lacks update $number; remove $copy, and run this again" >&2
        exit 1
    fi
    echo "$number $(last_update)" >"$position.next"
    kgfs patch "$copy" "$work/$number.rdfp"
    echo "$number" >"$position"
    rm "$position.next" "$work/$number.rdfp"
done
