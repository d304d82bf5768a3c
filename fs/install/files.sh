#!/bin/sh
# files.sh install|uninstall: puts each file in its place, or takes it away. install.mk sets the
# variables.
set -eu
umask 022
action=$1
docs=$DATADIR/doc/kgfs

# put MODE FOLDER NAME SOURCE
put() {
    if [ "$action" = install ]; then
        install -D -m "$1" "$4" "$DESTDIR$2/$3"
    else
        rm -f "$DESTDIR$2/$3"
    fi
}

# fill MODE FOLDER NAME SOURCE: as put, with each @VARIABLE@ in the file replaced by its value.
fill() {
    put "$@"
    [ "$action" = uninstall ] || awk '{
        for (rest = $0; match(rest, /@[A-Z_]+@/); rest = substr(rest, RSTART + RLENGTH))
            printf "%s%s", substr(rest, 1, RSTART - 1), ENVIRON[substr(rest, RSTART + 1, RLENGTH - 2)]
        print rest
    }' "$4" >"$DESTDIR$2/$3"
}

# link_library NAME TARGET
link_library() {
    rm -f "$DESTDIR$LIBDIR/$1"
    [ "$action" = uninstall ] || ln -s "$2" "$DESTDIR$LIBDIR/$1"
}

put 755 "$BINDIR" kgfs "$BUILD/kgfs"
fill 755 "$HELPERDIR" mount.fuse.kgfs fs/install/mount-helper.sh

put 644 "$INCLUDEDIR" kgfs.h store/kgfs.h
for header in store/kgfs/*.h; do
    put 644 "$INCLUDEDIR/kgfs" "${header##*/}" "$header"
done
[ "$action" = install ] || [ ! -d "$DESTDIR$INCLUDEDIR/kgfs" ] ||
    rmdir --ignore-fail-on-non-empty "$DESTDIR$INCLUDEDIR/kgfs"
put 644 "$LIBDIR" libkgfs.a "$BUILD/libkgfs.a"
put 644 "$LIBDIR" "libkgfs.so.$VERSION" "$BUILD/libkgfs.so.$VERSION"
link_library "$SONAME" "libkgfs.so.$VERSION"
link_library libkgfs.so "$SONAME"
fill 644 "$LIBDIR/pkgconfig" kgfs.pc fs/install/kgfs.pc.in

put 644 "$DATADIR/bash-completion/completions" kgfs fs/install/completion.bash
put 644 "$ZSHDIR" _kgfs fs/install/completion.zsh

rm -f "$DESTDIR$DATADIR"/man/man1/kgfs-*.1
for page in kgfs.1 libkgfs.3 mount.fuse.kgfs.8; do
    put 644 "$DATADIR/man/man${page##*.}" "$page" "$BUILD/man/$page"
done

rm -rf "$DESTDIR$docs"
if [ "$action" = install ]; then
    install -m 644 "$BUILD"/man/kgfs-*.1 "$DESTDIR$DATADIR/man/man1"
    for file in README.md LICENSE docs/*.md docs/*.png examples/*; do
        [ ! -f "$file" ] || put "$([ -x "$file" ] && echo 755 || echo 644)" "$docs" "$file" "$file"
    done
    echo "Installed $DESTDIR$BINDIR/kgfs, with its library and manuals."
fi
