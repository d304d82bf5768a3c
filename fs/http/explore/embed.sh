#!/bin/sh
# embed.sh FOLDER FILE...: prints the C source of page_files.h, with each FILE under its path in FOLDER.
set -eu
folder=$1
shift

echo '#include "fs/http/explore/page_files.h"'
echo 'const PageFile page_files[] = {'
for file; do
    echo "{\"${file#"$folder"/}\", (const unsigned char[]){"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo "0}, $(wc -c <"$file")},"
done
echo '{NULL, NULL, 0}};'
