# bash completion for kgfs. It reads the program's own help, so the two always agree.

# Commands are the words that the help lists under "Commands:".
_kgfs_commands() {
    "$1" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
}

_kgfs_options() {
    "$1" "$2" --help 2>/dev/null | sed -n 's/^  \(-., \)\{0,1\}\(--[a-z0-9-]*\).*/\2/p'
}

# With no match, bash goes on to complete file names.
_kgfs() {
    local program=${1/#\~/$HOME} word=$2 words=
    if ((COMP_CWORD == 1)); then
        words="$(_kgfs_commands "$program") help --help --version"
    elif [[ ${COMP_WORDS[1]} == help ]]; then
        words=$(_kgfs_commands "$program")
    elif [[ $word == -* ]]; then
        words="$(_kgfs_options "$program" "${COMP_WORDS[1]}") --help"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o bashdefault -o default -F _kgfs kgfs
