#!/usr/bin/env bash
# shards.sh KG [JOBS]: counts the literals of each language with parallel scans of the mount KG.
#
# edges/srd:FIRST-LAST holds the edges at those positions, and opening it reads none before them.
# Each shard opens the graph as it is then, so hold back updates while this runs.
set -euo pipefail
export LC_ALL=C
kg=${1:?usage: shards.sh KG [JOBS]} jobs=${2:-$(nproc)}
edges=$(<"$kg/edges/count")
size=$((edges / jobs + 1))
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

scan() {
    awk -F '\t' 'match($3, /"@[a-z0-9-]+$/) { count[substr($3, RSTART + 2)]++ }
        END { for (language in count) print language, count[language] }'
}

scans=()
for ((job = 0; job < jobs; job++)); do
    scan <"$kg/edges/srd:$((job * size))-$(((job + 1) * size - 1))" >"$work/$job" &
    scans+=($!)
done
for process in "${scans[@]}"; do
    wait "$process"
done

awk '{ count[$1] += $2 } END { for (language in count) print language "\t" count[language] }' "$work"/* | sort
