/* Options of loads, updates and rebuilds, by name. */
#include "loader/options.h"

#include "loader/build/calibrate.h"
#include "store/base/parallel.h"
#include "store/stream/stream.h"
#include "store/term/iri.h"
#include "store/term/term.h"

#include <inttypes.h>
#include <stdlib.h>

#define DEFAULT_ETA 20
#define LEAST_MEMORY (16 * KIB)

KgStatus kg_options_new(KgOptions **out)
{
    *out = calloc(1, sizeof **out);
    return *out ? KG_OK : KG_NO_MEMORY;
}

void kg_options_free(KgOptions *options)
{
    if (!options)
        return;
    input_options_free(&options->input);
    prefixes_free(&options->prefixes);
    free(options->resources.scratch);
    free(options->given);
    arena_free(&options->arena);
    free(options);
}

void kg_options_set_budget(KgOptions *options, KgBudget *budget)
{
    options->resources.budget = budget;
}

const KgOptions *options_or_defaults(const KgOptions *options)
{
    static const KgOptions defaults;
    return options ? options : &defaults;
}

void options_apply(const KgOptions *options, KgSettings *settings)
{
    if (options->layout.given) {
        settings->adaptive = options->layout.value == KG_LAYOUTS;
        settings->layout = settings->adaptive ? KG_ROW : (KgLayout)options->layout.value;
    }
    if (options->tau.given)
        settings->tau = options->tau.value;
    if (options->upsilon.given)
        settings->upsilon = options->upsilon.value;
    if (options->eta.given)
        settings->eta = options->eta.value;
    if (options->aggregate.given)
        settings->aggregate = options->aggregate.value;
    if (options->btree.given)
        settings->btree = options->btree.value;
    if (options->separate_ids.given)
        settings->separate_ids = options->separate_ids.value;
    if (options->format.given)
        settings->format = (unsigned)options->format.value;
    settings->separate_ids |= settings->encoded;
}

typedef struct {
    const char *name, *value;
    KgError *error;
} OptionArgument;

static KgStatus refuse(const OptionArgument *option, const char *wanted)
{
    if (!option->value)
        return FAIL(option->error, KG_BAD_USAGE, "--%s needs %s", option->name, wanted);
    return FAIL(option->error, KG_BAD_USAGE, "--%s takes %s, not \"%s\"", option->name, wanted,
                option->value);
}

/* `words` ends with NULL; the choice is the index of the value among them. */
static KgStatus set_word(const OptionArgument *option, const char *const *words, const char *wanted,
                         GivenValue *choice)
{
    for (size_t i = 0; option->value && words[i]; i++)
        if (strcmp(words[i], option->value) == 0) {
            *choice = (GivenValue){true, i};
            return KG_OK;
        }
    return refuse(option, wanted);
}

static KgStatus set_flag(const OptionArgument *option, GivenValue *choice)
{
    if (option->value)
        return set_word(option, (const char *[]){"no", "yes", NULL}, "yes or no", choice);
    *choice = (GivenValue){true, true};
    return KG_OK;
}

static KgStatus set_number(const OptionArgument *option, uint64_t least, uint64_t most,
                           GivenValue *choice)
{
    uint64_t number;
    if (option->value && span_to_number(span_of(option->value), &number) && number >= least &&
        number <= most) {
        *choice = (GivenValue){true, number};
        return KG_OK;
    }
    KgError wanted;
    error_set(&wanted, KG_BAD_USAGE, "a number from %" PRIu64 " to %" PRIu64, least, most);
    return refuse(option, wanted.message);
}

static KgStatus set_threads(const OptionArgument *option, unsigned *threads)
{
    GivenValue choice = {0};
    TRY(set_number(option, 1, PARALLEL_MOST_THREADS, &choice));
    *threads = (unsigned)choice.value;
    return KG_OK;
}

static KgStatus set_memory(const OptionArgument *option, size_t *memory)
{
    uint64_t bytes;
    if (!option->value || !span_to_size(span_of(option->value), &bytes) || bytes < LEAST_MEMORY)
        return refuse(option, "a size of at least 16K, such as 512M or 2G");
    *memory = bytes;
    return KG_OK;
}

static KgStatus set_scratch(const OptionArgument *option, char **scratch)
{
    if (!option->value || !*option->value)
        return refuse(option, "a folder");
    char *copy = strdup(option->value);
    if (!copy)
        return KG_NO_MEMORY;
    free(*scratch);
    *scratch = copy;
    return KG_OK;
}

static KgStatus add_prefix(const OptionArgument *option, Prefixes *prefixes)
{
    const char *equals = option->value ? strchr(option->value, '=') : NULL;
    if (!equals)
        return refuse(option, "NAME=IRI, such as ex=http://example.org/");
    KgSpan name = {option->value, (size_t)(equals - option->value)}, iri = span_of(equals + 1);
    if (span_ends(name, SPAN(":")))
        name.length--;
    if (span_starts(iri, SPAN("<")) && span_ends(iri, SPAN(">")))
        iri = span_cut(iri, 1, iri.length - 1);
    if (!term_is_prefix_name(name) || !iri_is_absolute(iri) || !iri_is_clean(iri))
        return refuse(option, "a name that starts with a letter, =, and an absolute IRI");
    if (prefixes->count == PREFIXES_MOST || name.length + iri.length > PREFIXES_MOST_BYTES)
        return FAIL(option->error, KG_BAD_USAGE,
                    "--prefix %.*s: a store has at most %d prefixes, of at most %d bytes each",
                    SPAN_ARGS(name), PREFIXES_MOST, PREFIXES_MOST_BYTES);
    if (prefixes_has_name(prefixes, name))
        return FAIL(option->error, KG_BAD_USAGE, "--prefix names \"%.*s\" twice", SPAN_ARGS(name));
    return prefixes_add(prefixes, name, iri);
}

static KgStatus set_layout(const OptionArgument *option, GivenValue *layout)
{
    TRY(set_word(option, (const char *[]){"row", "cluster", "column", "adaptive", NULL},
                 "adaptive, row, column or cluster", layout));
    if (layout->value > KG_COLUMN)
        layout->value = KG_LAYOUTS;
    return KG_OK;
}

static KgStatus set_upsilon(const OptionArgument *option, GivenValue *upsilon)
{
    if (option->value && strcmp(option->value, "auto") == 0)
        *upsilon = (GivenValue){true, calibrate_upsilon()};
    else if (set_number(option, 0, KG_ID_LIMIT, upsilon) != KG_OK)
        return refuse(option, "auto, or a number from 0 to 1099511627776");
    return KG_OK;
}

static bool is(const OptionArgument *option, const char *name)
{
    return strcmp(option->name, name) == 0;
}

static KgStatus set(KgOptions *options, const OptionArgument *option)
{
    if (is(option, "force"))
        return set_flag(option, &options->force);
    if (is(option, "keep-rejected"))
        return set_flag(option, &options->keep_rejected);
    if (is(option, "undirected"))
        return set_flag(option, &options->undirected);
    if (is(option, "encoded"))
        return set_flag(option, &options->encoded);
    if (is(option, "prefix"))
        return add_prefix(option, &options->prefixes);
    if (is(option, "memory"))
        return set_memory(option, &options->resources.memory);
    if (is(option, "threads"))
        return set_threads(option, &options->resources.threads);
    if (is(option, "io-threads"))
        return set_threads(option, &options->resources.io_threads);
    if (is(option, "tmp"))
        return set_scratch(option, &options->resources.scratch);
    if (is(option, "store-format"))
        return set_number(option, 1, KG_FORMAT, &options->format);
    if (is(option, "layout"))
        return set_layout(option, &options->layout);
    if (is(option, "tau"))
        return set_number(option, 0, KG_ID_LIMIT, &options->tau);
    if (is(option, "upsilon"))
        return set_upsilon(option, &options->upsilon);
    if (is(option, "ofr")) {
        options->eta = option->value ? options->eta : (GivenValue){true, DEFAULT_ETA};
        return option->value ? set_number(option, 0, STREAM_MOST_ETA, &options->eta) : KG_OK;
    }
    if (is(option, "aggregate"))
        return set_flag(option, &options->aggregate);
    if (is(option, "nodes"))
        return set_word(option, (const char *[]){"vector", "btree", NULL}, "btree or vector",
                        &options->btree);
    if (is(option, "ids"))
        return set_word(option, (const char *[]){"global", "separate", NULL}, "global or separate",
                        &options->separate_ids);
    KgStatus status =
        input_options_set(&options->input, option->name, option->value, option->error);
    if (status == KG_NOT_FOUND)
        return FAIL(option->error, KG_BAD_USAGE, "there is no option --%s", option->name);
    return status;
}

static KgStatus set_and_record(KgOptions *options, const OptionArgument *option)
{
    TRY(ARRAY_RESERVE(options->given, options->given_capacity, options->given_count + 1));
    GivenOption given = {arena_copy(&options->arena, span_of(option->name)),
                         option->value ? arena_copy(&options->arena, span_of(option->value))
                                       : NULL};
    if (!given.name || (option->value && !given.value))
        return KG_NO_MEMORY;
    TRY(set(options, option));
    options->given[options->given_count++] = given;
    return KG_OK;
}

const char *kg_options_given(const KgOptions *options, size_t index, const char **value)
{
    bool given = options && index < options->given_count;
    *value = given ? options->given[index].value : NULL;
    return given ? options->given[index].name : NULL;
}

KgStatus kg_options_set(KgOptions *options, const char *name, const char *value, KgError *error)
{
    error_clear(error);
    return error_finish(error, set_and_record(options, &(OptionArgument){name, value, error}));
}
