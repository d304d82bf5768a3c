#!/usr/bin/env bash
# lookup.sh KG WORDS [FOLDER]: finds a class of the ontology mounted at KG by its name, and shows
# its page, its ancestors and its children in words. It also draws the class and its children, and
# exports its edges as Turtle, into FOLDER (the current one).
#
#     kgfs mount doid.owl kg && lookup.sh kg asthma
set -euo pipefail
usage='usage: lookup.sh KG WORDS [FOLDER]'
kg=${1:?$usage} words=${2:?$usage} folder=${3:-.}
below=rdfs:subClassOf

# The best match is the first line. In a path, a term has | for each /.
node=$(cut -f1 "$kg/search/${words//\// }:0-0" | tr / '|')
if [ -z "$node" ]; then
    echo "lookup.sh: nothing has the words: $words" >&2
    exit 1
fi

cat "$kg/nodes/$node/about"

# An OWL ontology also puts classes below restrictions, which are blank nodes and have no names.
names_in() { cut -f "$1" "$2" | sed '/^_:/d; s/^/  /' | sort; }

printf '\nAncestors:\n'
names_in 3 "$kg/match/$node/$below+/_/srd.names"

printf '\nChildren:\n'
names_in 1 "$kg/match/_/$below/$node/srd.names"

dot -Tsvg "$kg/match/_/$below/$node/srd.dot" > "$folder/children.svg"
dot -Tsvg "$kg/nodes/$node/out.dot" > "$folder/class.svg"
cat "$kg/nodes/$node/out.ttl" > "$folder/class.ttl"
printf '\nWrote class.svg, children.svg and class.ttl into %s\n' "$folder"
