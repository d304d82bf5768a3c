#!/bin/sh
# make-pages.sh KGFS FOLDER VERSION: writes the man pages into FOLDER. What they say of commands
# comes from the program's help, and what they say of functions from kgfs.h.
set -eu
kgfs=$1 folder=$2 version=$3
here=$(dirname "$0")

convert() {
    script=$1
    shift
    awk -f "$here/roff.awk" -f "$here/$script" "$@"
}

# page NAME: fills in the template NAME.in; standard input replaces its line @GENERATED@.
page() {
    sed -e "s/@VERSION@/$version/" -e '/^@GENERATED@$/{r /dev/stdin' -e 'd;}' "$here/$1.in" >"$folder/$1"
}

rm -rf "$folder"
mkdir -p "$folder"
commands=$("$kgfs" --help | sed -n '/^Commands:/,/^$/s/^  //p')
echo "$commands" | while read -r name summary; do
    "$kgfs" "$name" --help |
        convert command.awk name="$name" summary="$summary" version="$version" >"$folder/kgfs-$name.1"
done
# The subjects that the others build on come first.
headers=$here/../../store/kgfs
{
    cat "$headers.h" "$headers/base.h" "$headers/graph.h" "$headers/write.h"
    for header in "$headers"/*.h; do
        case ${header##*/} in base.h | graph.h | write.h) ;; *) echo && cat "$header" ;; esac
    done
} | convert header.awk | page libkgfs.3
page mount.fuse.kgfs.8 </dev/null
echo "$commands" | sed 's/^\([a-z]*\) */.TP\n.BR kgfs\\-\1 (1)\n/' | page kgfs.1
