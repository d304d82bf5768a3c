#!/usr/bin/env bash
# tour.sh: mounts a copy of rivers.ttl, and reads, queries and changes it with shell tools.
# It needs kgfs on the PATH, and leaves nothing behind.
set -eu
examples=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'cd / && kgfs unmount "$work/kg" && rm -r "$work"' EXIT
cd "$work"
cp "$examples/rivers.ttl" .

# step WHY COMMAND
step() {
    printf '\n# %s\n$ %s\n' "$1" "$2"
    eval "$2"
}

step 'Load the file and mount it.' 'kgfs mount rivers.ttl kg'
step 'A node is a folder. These edges leave it.' 'cat kg/nodes/ex:Passau/out'
step 'Its neighbours are links, so a path walks the graph: where does Salzburg drain?' \
    'ls kg/nodes/ex:Salzburg/to/ex:on/*/to/ex:flowsInto/*/to/ex:flowsInto'
step 'A pattern is a path too, with _ for anything.' 'cat kg/match/_/ex:in/ex:Austria/srd'
step 'Counts come from the index, with no scan.' 'cat kg/relations/ex:in/by/d'
step 'Any stretch of any ordering is a file.' 'cat kg/edges/drs:10-12'
step 'grep works, as do all other tools.' 'grep @cs kg/edges/srd'
step 'A file in updates/add is one atomic update.' \
    "echo 'ex:Linz ex:on ex:Danube' > kg/updates/add/linz; cat kg/match/_/ex:on/ex:Danube/count"
step 'Any output is a valid update.' \
    'cat kg/nodes/ex:Linz/out > kg/updates/remove/linz; cut -f 3-6 kg/updates/log'
step 'A query is a file, and so is its answer.' \
    "echo 'SELECT ?city { ?city ex:on/ex:flowsInto+ ex:NorthSea } ORDER BY ?city' > kg/queries/north.rq
cat kg/queries/north.tsv"
step 'Algorithms run when their file is opened.' 'cat kg/analytics/path/ex:Salzburg/ex:BlackSea'
step 'Rules add what follows from the graph.' \
    "echo 'edge(?x, rdf:type, ?b) :- edge(?x, rdf:type, ?a), edge(?a, rdfs:subClassOf, ?b) .' \\
    > kg/updates/infer/kinds.rls; cat kg/match/_/rdf:type/ex:Place/count"
