/* Quoting words for a shell. */
#include "fs/cli/shell_words.h"

#include "fs/cli/source_note.h"

#include <limits.h>

#define PLAIN_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%"

/* A message cannot hold control characters or broken UTF-8, so a word with those is spelled in
 * octal between $' and '. */
static KgStatus append_quoted(KgText *command, const char *word)
{
    char shown[PATH_MAX];
    if (!word[strspn(word, PLAIN_CHARACTERS)])
        return text_append_string(command, word);
    error_escape(shown, sizeof shown, span_of(word));
    bool octal = strcmp(shown, word) != 0;
    TRY(text_append_string(command, octal ? "$'" : "'"));
    for (const char *at = word; *at; at++) {
        if (octal && !strchr(PLAIN_CHARACTERS, *at))
            TRY(text_printf(command, "\\%03o", (unsigned char)*at));
        else
            TRY(*at == '\'' ? text_append_string(command, "'\\''")
                            : text_append_char(command, *at));
    }
    return text_append_char(command, '\'');
}

KgStatus shell_append_path(KgText *command, const char *path)
{
    TRY(text_append_string(command, *path == '-' ? " ./" : " "));
    return append_quoted(command, path);
}

KgStatus shell_append_options(KgText *command, const KgText *read_options)
{
    for (const char *option = NULL; (option = note_next_option(read_options, option));) {
        size_t name = strcspn(option, "=");
        name += option[name] == '=';
        TRY(text_printf(command, " --%.*s", (int)name, option));
        TRY(append_quoted(command, option + name));
    }
    return KG_OK;
}
