#compdef kgfs
# zsh completion for kgfs. It reads the program's own help, so the two always agree.

local program=${(Q)~words[1]}
local -a choices

if (( CURRENT == 2 )) && [[ $PREFIX == -* ]]; then
    compadd -- --help --version
elif (( CURRENT == 2 )) || [[ $words[2] == help ]]; then
    choices=(${(f)"$($program --help 2>/dev/null |
        sed -n '/^Commands:/,/^$/s/^  \([a-z]*\)  */\1:/p')"})
    _describe -t commands command choices
elif [[ $PREFIX == -* && $PREFIX != *=* ]]; then
    choices=(${(f)"$($program $words[2] --help 2>/dev/null |
        sed -n 's/^  \(-., \)\{0,1\}\(--[a-z0-9-]*\)[^ ]* [^ ]*  */\2:/p')"})
    choices+=('--help:describe this command')
    _describe -t options option choices
else
    compset -P '--*='
    _files
fi
