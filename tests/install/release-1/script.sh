#!/bin/bash
# A script written against release 1, which uses each of its commands and paths in an empty folder.
# It must print script.out with every later $KGFS. Do not bring it up to date.
set -eu
export LC_ALL=C

kgfs() { "$KGFS" "$@"; }
status() { "$@" >/dev/null 2>&1 && echo "status 0" || echo "status $?"; }
show() { tail -v -n +1 -- "$@"; }

# Later releases may add names to a folder, and keys to stats.
has() {
    local listing
    listing=$(ls "$1")
    shift
    for name; do grep -Fx -- "$name" <<<"$listing"; done | paste -s
}
settings='edges|nodes|literals|relations|terms|version|generation|deltas(\.added|\.removed)?'
settings+='|layout|tau|upsilon|ofr|aggregate|nodes\.manager|ids|undirected|encoded'
stats() { kgfs cat "$1" stats | grep -E "^($settings)	" | sort | paste -s; }

cat >people.ttl <<'END'
@prefix ex: <http://example.org/> .
ex:Eli a ex:Professor ; ex:livesIn ex:Rome ; ex:name "Eli"@en, "=1\t2" ; ex:knows ex:Bob .
ex:Ada ex:livesIn ex:Rome ; ex:knows ex:Eli, ex:Ada, <http://example.org/a/b> ; ex:age 36 .
ex:Bob ex:knows ex:Ada .
END

echo '# Loading'
kgfs load store people.ttl --upsilon 20 --memory 64M --threads 2 --io-threads 1 --tmp . 2>/dev/null
stats store
status kgfs load store people.ttl
status kgfs load store
status kgfs cat store nodes/ex:Nobody/out
printf '1 2\n2 30\n' | kgfs load numbers - --undirected --encoded --layout column --tau 9 --upsilon 8 \
    --ofr=3 --aggregate --nodes btree 2>/dev/null
stats numbers
kgfs cat numbers edges/srd edges/srd.ids
printf 'caf\xe9,x,b,in\nshort\n' >table
kgfs load numbers table --force --format csv --columns s,-,d,r --encoding latin1 --skip-bad=bad \
    --base http://t.example/ --prefix t=http://t.example/ --ids separate --shared-blanks 2>/dev/null
kgfs cat numbers edges/srd edges/srd.nt
grep -c short bad

echo '# Reading'
kgfs mount store kg --no-upkeep -o noatime,memory=256M,threads=2
trap 'kgfs unmount --force kg 2>/dev/null || true' EXIT
has kg README stats stats.json prefixes edges relations match nodes updates queries analytics
has kg/edges srd sdr rsd rds dsr drs by count
has kg/nodes/ex:Eli out in degree label id layout to from
has kg/updates add remove patch infer control log rejected
cut -f 1 kg/stats | grep -Ec '^(tables\.(row|cluster|column|pruned|aggregated)|bytes\.(total|dictionary|nodes|streams)|format)$'
grep -o '"edges": *[0-9]*' kg/stats.json
(
    cd kg
    show prefixes edges/{srd,sdr,rsd,rds,dsr,drs,count} edges/by/{s,r,d,sr,sd,rs,rd,ds,dr}
    show edges/{srd:1,srd:2-3.nt,srd:9-.ids,drs.txt,srd:4-.count,by/r.ids,by/d.txt,by/s.count}
    show relations/ex:knows/{srd,count,by/d,label,id} nodes/ex:Eli/{out,in,degree,label,id}
    show match/_/ex:knows/ex:Ada/srd 'match/?x/_/?x/count' 'nodes/"Eli"@en/in' nodes/@6/label nodes/6/id
    show 'nodes/<http:||example.org|a|b>/in' 'nodes/<http://example.org/a/b>/in'
    cut -f 1-3 nodes/ex:Eli/layout relations/ex:knows/layout
    ls nodes relations nodes/ex:Ada/to nodes/ex:Rome/from/ex:livesIn
    cat nodes/ex:Ada/to/ex:livesIn/ex:Rome/degree
    stat -c '%s %F' edges/srd edges/srd.nt
    show analytics/{wcc,scc,communities,triangles,clustering,diameter,modularity,bfs/ex:Bob,path/ex:Bob/ex:Rome}
    show relations/ex:knows/analytics/scc
    awk '{ printf "%s %.4f %.4f\n", $1, $2, $3 }' analytics/{pagerank,hits}
    head -n 1 analytics/walk/ex:Bob/3/1
)
kgfs ls store nodes/ex:Ada/to/ex:knows

echo '# Queries'
query='SELECT ?who ?what { ?who ex:name|ex:age ?what } ORDER BY ?who STR(?what)'
echo "$query" >kg/queries/q.rq
echo 'CONSTRUCT { ?b ex:near ?a } { ?a ex:livesIn ?b FILTER(?a = ex:Ada) }' >kg/queries/c.rq
show kg/queries/q.{rq,tsv,txt,csv,raw-csv,json,xml,error} kg/queries/c.{tsv,nt}
status test -n "$(cat kg/queries/q.plan)"
kgfs query store -e "$query" --format csv --raw --memory 64M
echo 'ASK { ex:Bob ex:knows+ ex:Eli }' | kgfs query store -
status kgfs query store --text "$query" --explain
status kgfs query store -e 'SELECT'

echo '# Updates'
echo 'ex:Ada rdf:type ex:Professor' >kg/updates/add/promotion
cat kg/nodes/ex:Bob/out >kg/updates/remove/bob
echo 'A ex:Bob ex:age 7 .' >kg/updates/patch/.part && mv kg/updates/patch/.part kg/updates/patch/p.rdfp
echo 'DELETE WHERE { ?s ex:name ?o }' >kg/updates/patch/u.ru
echo 'edge(?b, ex:knows, ?a) :- edge(?a, ex:knows, ?b) .' | tee mutual.rls >kg/updates/infer/mutual
printf 'exx:a ex:b ex:c' >kg/updates/add/typo
echo merge >kg/updates/control
show kg/edges/count kg/updates/rejected/*
cut -f 1,3-6 kg/updates/log
echo rebuild >kg/updates/control
kgfs check store >/dev/null 2>&1
kgfs unmount kg
echo 'ex:Cy ex:knows ex:Bob' | kgfs add store - --no-upkeep 2>/dev/null
kgfs cat store nodes/ex:Rome/in | kgfs remove store - 2>/dev/null
echo 'INSERT DATA { ex:Cy ex:age 9 }' >more.ru
kgfs patch store more.ru 2>/dev/null
kgfs infer store mutual.rls 2>/dev/null
kgfs merge store 2>/dev/null
stats store
kgfs rebuild store --prefix e=http://example.org/ --layout row 2>/dev/null
kgfs cat store edges/srd queries/q.rq
kgfs cat store updates/log | cut -f 1,3-6
kgfs ls store updates/rejected

echo '# Embeddings'
kgfs embed store --dimensions 4 --epochs 2 --batch 4 --negatives 2 --seed 1 --threads 1 \
    --export nodes.txt --export-relations relations.txt >/dev/null 2>&1
head -qn 1 nodes.txt relations.txt
kgfs cat store nodes/e:Ada/embedding relations/e:knows/embedding | awk '{ print NF }'
kgfs cat store predict/e:Cy/e:knows/_ predict/_/e:knows/e:Cy | cut -f 1 | sort | uniq -c

echo '# Mounting a file'
kgfs mount people.ttl kg -o ro 2>/dev/null
cat kg/edges/count
status touch kg/updates/add/x
kgfs unmount kg
kgfs cat people.ttl.kgfs edges/count
