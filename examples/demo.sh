#!/usr/bin/env bash
# demo.sh KGFS FOLDER DATA: what `make demo` runs. Loads DATA into FOLDER, mounts it there, and
# shows a few commands that work on any graph.
set -eu
kgfs=$1 folder=$2 data=$3
store=$folder/graph.kgfs kg=$folder/kg

# A word as one would type it.
quoted() {
    if [[ $1 =~ ^[[:alnum:]_/:.@+-]+$ ]]; then printf %s "$1"; else printf %s "${1@Q}"; fi
}

# show ls|cat PATH [FILTER]: prints a command on the tree, and runs it.
show() {
    local command
    if [ -n "$mounted" ]; then
        command="$1 $(quoted "$kg/$2")"
    else
        command="$(quoted "$kgfs") $1 $(quoted "$store")${2:+ $(quoted "$2")}"
    fi
    printf '\n$ %s\n' "$command${3:+ | $3}"
    eval "$command${3:+ | $3}"
}

# name nodes|relations TERM ID: the term as a name in a path, or @ID if it cannot be one.
name() {
    local name=${2//\//|}
    [ "$("$kgfs" cat "$store" "$1/$name/id" 2>/dev/null)" = "$3" ] || name=@$3
    printf %s "$name"
}

mounted=yes
mkdir -p "$folder"
"$kgfs" unmount "$kg" 2>/dev/null || true # the last demo's
if [ -f "$data/manifest" ]; then
    store=$data
else
    "$kgfs" load --force -- "$store" "$data"
fi
if ! "$kgfs" mount -- "$store" "$kg"; then
    mounted=
    echo "Here is the same tree with no mount."
fi

show ls '' xargs
show cat stats 'head -n 4'
show cat edges/by/r "sort -t \$'\\t' -k 2nr | head -n 5"

# Of the first sources, the one with the most edges; then all that share its last edge.
id=$("$kgfs" cat "$store" edges/by/s.ids | head -n 10000 | sort -s -k 2nr | awk 'NR == 1 { print $1 }')
if [ -n "$id" ]; then
    edge=match/@$id/_/_/srd
    read -r _ relation_id node_id < <("$kgfs" cat "$store" "$edge.ids" | tail -n 1)
    IFS=$'\t' read -r source relation node < <("$kgfs" cat "$store" "$edge" | tail -n 1)
    show cat "nodes/$(name nodes "$source" "$id")/out" 'head -n 5'
    show cat "match/_/$(name relations "$relation" "$relation_id")/$(name nodes "$node" "$node_id")/count"
fi

if [ -n "$mounted" ]; then
    printf '\nThe graph is mounted. To learn more:  cat %s\n' "$(quoted "$kg/README")"
    printf 'When you are done:  %s unmount %s\n' "$(quoted "$kgfs")" "$(quoted "$kg")"
else
    printf '\nTo learn more:  %s cat %s README\n' "$(quoted "$kgfs")" "$(quoted "$store")"
fi
