/* Help texts, and suggestions for mistyped words. */
#include "fs/cli/help.h"

#include "store/base/memory.h"

#include <ctype.h>

#define LONGEST_WORD 32

void help_list_commands(FILE *out, const Command *const *commands)
{
    fputs("Usage: kgfs COMMAND [OPTION]... OPERAND...\n"
          "A knowledge graph that you mount, and then read and change as files.\n\nCommands:\n",
          out);
    for (; *commands; commands++)
        fprintf(out, "  %-9s %s\n", (*commands)->name, (*commands)->summary);
    fputs("\nExample:\n"
          "  kgfs mount people.ttl kg\n"
          "  cat kg/README\n\n"
          "'kgfs COMMAND --help' describes a command; 'kgfs --version' prints the version.\n",
          out);
}

static void describe_option(FILE *out, const Option *option)
{
    int width = fprintf(out, "  ");
    if (option->letter)
        width += fprintf(out, "-%c, ", option->letter);
    width += fprintf(out, "--%s", option->name);
    if (option->value)
        width += fprintf(out, option->optional ? "[=%s]" : " %s", option->value);
    fprintf(out, "%*s%s\n", GREATER(24 - width, 2), "", option->help);
}

void help_describe(FILE *out, const Command *command)
{
    fprintf(out, "Usage: kgfs %s %s%s\n%s", command->name, command->groups[0] ? "[OPTION]... " : "",
            command->operands, command->details);
    for (const OptionGroup *const *group = command->groups; *group; group++) {
        fprintf(out, "\n%s:\n", (*group)->title);
        for (const Option *option = (*group)->options; option->name; option++)
            describe_option(out, option);
    }
    fputs("\nExample:\n", out);
    for (const char *line = command->example; *line;) {
        int length = (int)strcspn(line, "\n");
        fprintf(out, "  %.*s\n", length, line);
        line += length + (line[length] != '\0');
    }
}

/* The fewest insertions, deletions, changes and swaps of neighbours that turn `a` into `b`. */
static size_t edit_distance(KgSpan a, KgSpan b)
{
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= a.length; i++) {
        for (size_t j = 0; j <= b.length; j++) {
            size_t best = i + j;
            if (i && j) {
                bool same = tolower((unsigned char)a.data[i - 1]) == b.data[j - 1];
                best = LESSER(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = LESSER(best, cost[i - 1][j - 1] + !same);
            }
            if (i > 1 && j > 1 && a.data[i - 1] == b.data[j - 2] && a.data[i - 2] == b.data[j - 1])
                best = LESSER(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[a.length][b.length];
}

void suggestion_consider(Suggestion *suggestion, const char *candidate)
{
    KgSpan typed = suggestion->typed, word = span_of(candidate);
    if (typed.length < 2 || typed.length > LONGEST_WORD || word.length > LONGEST_WORD)
        return;
    size_t distance = edit_distance(typed, word);
    bool close = distance <= (typed.length > 4 ? 2U : 1U) || span_starts(word, typed);
    if (close && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}
