#!/usr/bin/env bash
# join.sh KG TYPE RELATION NODE: answers a query of two patterns with join(1), on the mount KG.
#
# The paper's example is  SELECT ?s ?o { ?s isA ?o . ?s livesIn Rome },  which is
#     join.sh kg isA livesIn Rome
# On rivers.ttl, the kind of each place on the Danube:
#     join.sh kg rdf:type ex:on ex:Danube
set -euo pipefail
export LC_ALL=C
usage='usage: join.sh KG TYPE RELATION NODE'
kg=${1:?$usage} type=${2:?$usage} relation=${3:?$usage} node=${4:?$usage}
first=$kg/match/_/${type//\//|}/_/srd
second=$kg/match/_/${relation//\//|}/${node//\//|}/srd

# A name that the graph lacks should fail here, not give an empty answer.
: <"$first"
: <"$second"

# The files are sorted by ID, and join wants them sorted as text.
join -t $'\t' -o 1.1,1.3 <(sort -t $'\t' -k 1,1 "$first") <(sort -t $'\t' -k 1,1 "$second")
