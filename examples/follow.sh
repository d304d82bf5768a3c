#!/usr/bin/env bash
# follow.sh STORE COPY: brings the store COPY up to date with STORE, which may be a mount. The first
# run takes a backup; later ones apply the patches since. COPY.position notes how far it has come.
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
    kgfs backup "$store" "$copy"
    { echo 0; applied "$copy" 0; kgfs cat "$copy" updates/history | cut -f 1; } |
        sort -n | tail -n 1 >"$position"
fi

last=$(cat "$position")
numbers=$(applied "$store" "$last")
for number in $numbers; do
    if ! kgfs cat "$store" "updates/applied/$number.rdfp" >"$work/$number.rdfp"; then
        echo "follow.sh: the history lacks update $number; remove $copy, and run this again" >&2
        exit 1
    fi
    kgfs patch "$copy" "$work/$number.rdfp" # twice does no harm, should this script be killed here
    echo "$number" >"$position"
    rm "$work/$number.rdfp"
done
