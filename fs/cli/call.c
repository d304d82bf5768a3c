/* Parsing a command's options and operands. */
#include "fs/cli/command.h"

#include "fs/cli/help.h"

#include <stdlib.h>

/* `word` is "--name" or "-x". */
static KgStatus find_option(const Command *command, KgSpan word, Given *given, KgError *error)
{
    bool is_long = span_starts(word, SPAN("--"));
    KgSpan name = span_cut(word, is_long ? 2 : 1, word.length);
    Suggestion suggestion = {.typed = name};
    for (const OptionGroup *const *group = command->groups; *group; group++) {
        for (const Option *option = (*group)->options; option->name; option++) {
            if (is_long ? span_equal(name, span_of(option->name))
                        : name.length == 1 && name.data[0] == option->letter) {
                *given = (Given){option, *group, NULL};
                return KG_OK;
            }
            suggestion_consider(&suggestion, option->name);
        }
    }
    if (suggestion.best)
        return FAIL(error, KG_BAD_USAGE, "unknown option %.*s; did you mean --%s?", SPAN_ARGS(word),
                    suggestion.best);
    return FAIL(error, KG_BAD_USAGE, "unknown option %.*s", SPAN_ARGS(word));
}

/* Takes the option at `*at`, and moves on to its value if that is a word of its own. */
static KgStatus take_option(Call *call, const Command *command, char *const *words, size_t count,
                            size_t *at, KgError *error)
{
    const char *word = words[*at];
    Given *given = &call->given[call->given_count];
    size_t length = strcspn(word, "=");
    const char *value = word[length] ? word + length + 1 : NULL;
    if (word[1] != '-' && word[2] &&
        find_option(command, (KgSpan){word, 2}, given, NULL) == KG_OK && given->option->value)
        value = word + 2;
    else
        TRY(find_option(command, (KgSpan){word, length}, given, error));

    const Option *option = given->option;
    if (value && !option->value)
        return FAIL(error, KG_BAD_USAGE, "--%s takes no value", option->name);
    if (!value && option->value && !option->optional) {
        if (++*at == count)
            return FAIL(error, KG_BAD_USAGE, "%s needs a value: %s", word, option->value);
        value = words[*at];
    }
    given->value = value;
    call->given_count++;
    return given->group->library ? kg_options_set(call->options, option->name, value, error)
                                 : KG_OK;
}

KgStatus call_parse(Call *call, const Command *command, char *const *words, size_t count,
                    KgError *error)
{
    *call = (Call){.operands = calloc(count + 1, sizeof *call->operands),
                   .given = calloc(count + 1, sizeof *call->given)};
    if (!call->operands || !call->given)
        return KG_NO_MEMORY;
    TRY(kg_options_new(&call->options));
    bool options_ended = false;
    for (size_t at = 0; at < count && !call->wants_help; at++) {
        const char *word = words[at];
        if (options_ended || word[0] != '-' || !word[1])
            call->operands[call->operand_count++] = word;
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
            call->wants_help = true;
        else
            TRY(take_option(call, command, words, count, &at, error));
    }
    if (call->wants_help)
        return KG_OK;
    if (call->operand_count < command->least)
        return FAIL(error, KG_BAD_USAGE, "%s needs %s", command->name, command->operands);
    if (call->operand_count > command->most)
        return FAIL(error, KG_BAD_USAGE, "%s takes only %s, so '%s' is one too many", command->name,
                    command->operands, call->operands[command->most]);
    return KG_OK;
}

void call_free(Call *call)
{
    free(call->operands);
    free(call->given);
    kg_options_free(call->options);
}

static const Given *last_given(const Call *call, const char *option)
{
    for (size_t i = call->given_count; i > 0; i--)
        if (strcmp(call->given[i - 1].option->name, option) == 0)
            return &call->given[i - 1];
    return NULL;
}

bool call_has(const Call *call, const char *option)
{
    return last_given(call, option) != NULL;
}

const char *call_value(const Call *call, const char *option)
{
    const Given *given = last_given(call, option);
    return given ? given->value : NULL;
}
