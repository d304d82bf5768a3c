/* Help texts, and suggestions for mistyped words. */
#ifndef FS_CLI_HELP_H
#define FS_CLI_HELP_H

#include "fs/cli/command.h"

#include <stdio.h>

/* `commands` ends with NULL. */
void help_list_commands(FILE *out, const Command *const *commands);

void help_describe(FILE *out, const Command *command);

/* Start from {.typed = word}. */
typedef struct {
    KgSpan typed;
    const char *best; /* NULL while no candidate is close */
    size_t distance;
} Suggestion;

void suggestion_consider(Suggestion *suggestion, const char *candidate);

#endif
