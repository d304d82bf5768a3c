#!/usr/bin/env bash
# neighbourhood.sh KG NODE [MOST]: draws a node of the mount KG as SVG, through Graphviz, with at
# most MOST (20) edges in each direction.
#
#     neighbourhood.sh kg ex:Danube > danube.svg
set -euo pipefail
usage='usage: neighbourhood.sh KG NODE [MOST]'
kg=${1:?$usage} node=${2:?$usage} most=${3:-20}
folder=$kg/nodes/${node//\//|}

# Graphviz gives a meaning to backslashes, quotes and ampersands. Here they are only text.
head -q -n "$most" "$folder/out" "$folder/in" | sed 's/[\\"]/\\&/g; s/&/\&amp;/g' |
    awk -F '\t' '
        BEGIN { print "digraph { rankdir = LR; node [shape = box, style = rounded]" }
        !seen[$0]++ { printf "\"%s\" -> \"%s\" [label = \"%s\"]\n", $1, $3, $2 }
        END { print "}" }' |
    dot -Tsvg
