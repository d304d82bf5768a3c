#!/bin/sh
# sanitized.sh COMMAND...: runs COMMAND, and fails if a sanitizer reports in any process under it.
# Reports go to files, since a daemon has no standard error and nobody sees its exit status.
set -u

reports=$(mktemp -d) || exit 1
trap 'rm -rf "$reports"' EXIT
chmod 1777 "$reports" # some tests run as another user

options="log_path=$reports/report:allocator_may_return_null=1"
export ASAN_OPTIONS="$options" UBSAN_OPTIONS="$options:print_stacktrace=1" TSAN_OPTIONS="$options"

# The runtimes of gcc 12 and clang 14 cannot start under the widest address randomisation.
if setarch -R true 2>/dev/null; then
    set -- setarch -R "$@"
fi
"$@"
status=$?

for report in "$reports"/*; do
    if grep -Eqs 'ERROR|FATAL|SUMMARY|CHECK failed|runtime error|WARNING: Thread' "$report"; then
        cat "$report" >&2
        status=1
    fi
done
exit $status
