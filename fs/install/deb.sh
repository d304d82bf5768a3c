#!/bin/sh
# deb.sh BUILD VERSION: packs what `make install` installs as BUILD/kgfs_VERSION_ARCHITECTURE.deb.
set -eu
umask 022
build=$1 version=$2
architecture=$(dpkg --print-architecture)
libraries=/usr/lib/$(dpkg-architecture -qDEB_HOST_MULTIARCH)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/kgfs

$MAKE install BUILD="$build" DESTDIR="$root" PREFIX=/usr LIBDIR="$libraries" HELPERDIR=/usr/sbin \
    ZSHDIR=/usr/share/zsh/vendor-completions >/dev/null
strip "$root/usr/bin/kgfs" "$root$libraries/libkgfs.so.$version"
strip --strip-debug "$root$libraries/libkgfs.a"
gzip -9n "$root"/usr/share/man/*/*
cp "$root/usr/share/doc/kgfs/LICENSE" "$root/usr/share/doc/kgfs/copyright"

mkdir "$root/DEBIAN"
echo 'activate-noawait ldconfig' >"$root/DEBIAN/triggers"
echo "libkgfs ${version%%.*} kgfs (>= $version)" >"$root/DEBIAN/shlibs"
(cd "$root" && find usr -type f -exec md5sum {} + | sort -k 2 >DEBIAN/md5sums)

echo 'Source: kgfs' >"$work/debian/control" # dpkg-shlibdeps wants one
depends=$(cd "$work" && dpkg-shlibdeps --warnings=0 -O "$root/usr/bin/kgfs" "$root$libraries/libkgfs.so.$version")
cat >"$root/DEBIAN/control" <<CONTROL
Package: kgfs
Version: $version
Architecture: $architecture
Maintainer: the kgfs authors
Installed-Size: $(du -sk "$root/usr" | cut -f 1)
Depends: ${depends#*=}, fuse3, libarchive13, libmicrohttpd12 (>= 0.9.75)
Section: database
Priority: optional
Description: knowledge graph that you mount
 kgfs loads RDF, edge lists and tables into a compact store, and shows the
 graph as files that shell tools can read and change. It also answers SPARQL,
 serves the graph over HTTP, and does graph analytics, Datalog reasoning and
 TransE embeddings.
 .
 The package holds the program, the C library and its header.
CONTROL

package=$build/kgfs_${version}_$architecture.deb
dpkg-deb --root-owner-group --build "$root" "$package" >/dev/null
echo "Built $package"
