#!/bin/sh
# packages.sh [--check] GROUP...: installs the packages of these groups that are missing.
# With --check, or where there is no apt or no way to be root, it lists them and fails.
# With --missing it only prints their names. The group build includes library.
set -eu

# Group, Debian package, and how to tell that it is there, on any system. A library may have
# the oldest version that will do.
table() {
    cat <<TABLE
library          make                  program make
library          gcc                   program ${CC:-cc}
library          libc6-dev             header  stdio.h
library          binutils              program objcopy
library          pkg-config            program pkg-config
library          libserd-dev           library serd-0 >= 0.30
library          libzstd-dev           library libzstd >= 1.4.4
library          zlib1g-dev            library zlib
library          liblzma-dev           library liblzma
library          libbz2-dev            header  bzlib.h
library          libxxhash-dev         header  xxhash.h
library          libexpat1-dev         library expat >= 2.4
library          libpcre2-dev          library libpcre2-8 >= 10.32
library          libmd-dev             library libmd
library          libarchive-dev        library libarchive >= 3.4
library          libutf8proc-dev       library libutf8proc
build            libfuse3-dev          library fuse3 >= 3.10
build            libmicrohttpd-dev     library libmicrohttpd >= 0.9.75
mount            fuse3                 program fusermount3
test             libcmocka-dev         library cmocka
test             python3               program python3
test             rsync                 program rsync
test             vim                   program vim
test             graphviz              program dot
test             zsh                   program zsh
test             zstd                  program zstd
test             groff-base            program groff
test             serdi                 program serdi
test             gringo                program gringo
test             curl                  program curl
clients          python3-rdflib        module  rdflib
clients          python3-sparqlwrapper module  SPARQLWrapper
clients          chromium              program chromium
clients          nodejs                program node
clients          npm                   program npm
deb              dpkg-dev              program dpkg-shlibdeps
python           python3-dev           library python3
python           python3-pip           module  pip
python           python3-setuptools    module  setuptools
python           python3-wheel         module  wheel
python           git                   program git
python-libraries python3-numpy         module  numpy
python-libraries python3-pandas        module  pandas
python-libraries python3-scipy         module  scipy
python-libraries python3-networkx      module  networkx
python-libraries python3-rdflib        module  rdflib
python-libraries python3-dask          module  dask
python-libraries python3-distributed   module  distributed
python-libraries python3-matplotlib    module  matplotlib
bench            python3               program python3
bench            serdi                 program serdi
bench            libigraph-dev         library igraph
bench            gringo                program gringo
bench            wrk                   program wrk
clang            clang                 program clang
clang            libclang-rt-dev       runtime libclang_rt.tsan-$(uname -m).a
lint             clang-format          program clang-format
lint             clang-tidy            program clang-tidy
lint             shellcheck            program shellcheck
lint             pyflakes3             program pyflakes3
lint             mypy                  program mypy
lint             libigraph-dev         library igraph
lint             python3-dev           library python3
lint             nodejs                program node
lint             npm                   program npm
TABLE
}

# Debian's modules are for Debian's Python, and another may come first on the PATH.
python=${PYTHON:-python3}
[ ! -x /usr/bin/python3 ] || ! command -v apt-get >/dev/null || python=/usr/bin/python3

# shellcheck disable=SC2086 # CC may be several words
has() {
    case $1 in
    program) command -v "${2%% *}" ;;
    library) pkg-config --exists "$2" ;;
    header) echo "#include <$2>" | ${CC:-cc} ${CPPFLAGS:-} -E - ;;
    module) "$python" -c "import sys, importlib.util as u; sys.exit(not u.find_spec('$2'))" ;;
    runtime) test -f "$(clang -print-file-name="$2")" ;;
    esac >/dev/null 2>&1
}

missing() {
    case " $* " in *" build "*) set -- library "$@" ;; esac
    table | while read -r group package kind name; do
        case " $* " in
        *" $group "*) has "$kind" "$name" || echo "$package" ;;
        esac
    done | sort -u | paste -s -d ' ' -
}

# Says which of the missing libraries are there, but too old.
too_old() {
    table | while read -r group package kind name; do
        case " $packages " in
        *" $package "*)
            [ "$kind" != library ] || ! has library "${name%% *}" ||
                echo "$package is version $(pkg-config --modversion "${name%% *}"), but kgfs needs $name."
            ;;
        esac
    done | sort -u
}

give_up() {
    echo "These packages are missing (by their names in Debian): $packages" >&2
    too_old >&2
    echo "$1" >&2
    exit 1
}

apt_get() {
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o Acquire::Retries=3 \
        -o DPkg::Lock::Timeout=120 -o Dpkg::Use-Pty=0 "$@"
}

packages=$(missing "$@")
if [ "${1:-}" = --missing ]; then
    echo "$packages"
    exit 0
fi
[ -n "$packages" ] || exit 0
command -v apt-get >/dev/null || give_up "Install them with your system's package manager."
[ "${1:-}" != --check ] || give_up "Install them, or let 'make setup' do it."

as_root=
if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || give_up "As root, run: apt-get install $packages"
    as_root=sudo
fi

echo "Installing the missing packages${as_root:+ with sudo}: $packages" >&2
apt_get update || echo "The package lists could not be updated; trying those at hand." >&2
# shellcheck disable=SC2086 # one word for each package
apt_get install -y --no-install-recommends $packages >/dev/null ||
    give_up "They could not be installed. As root, try: apt-get install $packages"

packages=$(missing "$@")
[ -z "$packages" ] || give_up "They are installed, but are too old or cannot be found: check CC and PATH."
