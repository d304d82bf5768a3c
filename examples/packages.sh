#!/usr/bin/env bash
# packages.sh: prints this machine's installed Debian packages as a table of edges.
#
#     packages.sh > packages.tsv && kgfs mount packages.tsv kg
#     ls kg/nodes/libzstd1/from/depends            # what needs it
#     head kg/relations/depends/analytics/pagerank # what everything rests on
set -euo pipefail

# shellcheck disable=SC2016 # these are dpkg's variables
dpkg-query --show --showformat \
    '${db:Status-Status}\t${Package}\t${Section}\t${Pre-Depends},${Depends}\t${Recommends}\t${Provides}\n' |
    awk -F '\t' -v OFS='\t' '
        # A list reads "a (>= 1), b:any | c". Each alternative gets an edge.
        function edges(relation, list,    names, i, count) {
            gsub(/\([^)]*\)|:[a-z0-9-]+| /, "", list)
            count = split(list, names, /[,|]/)
            for (i = 1; i <= count; i++)
                if (names[i] != "")
                    print $2, relation, names[i]
        }
        $1 == "installed" {
            print $2, "section", "section:" $3
            edges("depends", $4)
            edges("recommends", $5)
            edges("provides", $6)
        }'
