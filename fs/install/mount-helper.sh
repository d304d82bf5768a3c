#!/bin/sh
# mount.fuse.kgfs STORE DIR [-sfnv] [-o OPTIONS] [-t TYPE]: what mount(8) runs for fuse.kgfs.
# Its exit statuses are mount's: 1 for wrong usage, 32 for a failure.

usage() {
    echo "Usage: mount.fuse.kgfs STORE DIR [-sfnv] [-o OPTIONS]" >&2
    exit 1
}

[ $# -ge 2 ] || usage
store=$1 folder=$2 options=defaults fake='' sloppy=''
shift 2
while getopts sfnvo:t: flag; do
    case $flag in
    o) options=$options,$OPTARG ;;
    f) fake=yes ;;
    s) sloppy=--sloppy ;;
    n | v | t) ;;
    *) usage ;;
    esac
done
[ "$OPTIND" -gt $# ] || usage

# mount -a cannot tell that a FILE is mounted already, since the table shows its store.
[ -n "$fake" ] ||
    "@BINDIR@/kgfs" mount --unless-mounted ${sloppy:+"$sloppy"} -o "$options" -- "$store" "$folder" || exit 32
