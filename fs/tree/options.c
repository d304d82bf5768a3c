/* The options of a tree, by name. */
#include "fs/tree/options.h"

#include "store/base/deadline.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <stdlib.h>

static KgStatus set_scratch(TreeOptions *options, const char *value, KgError *error)
{
    char *absolute = realpath(value, NULL); /* a daemon leaves the working folder */
    if (!absolute)
        return FAIL_ERRNO(error, "cannot use %s for temporary files", value);
    free(options->scratch);
    options->scratch = absolute;
    return KG_OK;
}

static KgStatus set_timeout(TreeOptions *options, const char *value, KgError *error)
{
    return deadline_parse(value, &options->timeout, error);
}

static KgStatus set_answer_limit(TreeOptions *options, const char *value, KgError *error)
{
    if (span_to_size(span_of(value), &options->answer_limit) && options->answer_limit > 0)
        return KG_OK;
    return FAIL(error, KG_BAD_USAGE, "answer-limit takes a size such as 10G, not '%s'", value);
}

static KgStatus set_no_links(TreeOptions *options, const char *value, KgError *error)
{
    options->no_links = true;
    return *value ? FAIL(error, KG_BAD_USAGE, "no-links takes no value") : KG_OK;
}

static KgStatus set_strict(TreeOptions *options, const char *value, KgError *error)
{
    options->strict = true;
    return *value ? FAIL(error, KG_BAD_USAGE, "strict takes no value") : KG_OK;
}

static KgStatus set_naming(TreeOptions *options, const char *name, const char *value,
                           KgError *error)
{
    if (!options->naming)
        TRY(kg_naming_new(&options->naming));
    return kg_naming_set(options->naming, name, value, error);
}

static KgStatus set_lang(TreeOptions *options, const char *value, KgError *error)
{
    return set_naming(options, "lang", value, error);
}

static KgStatus set_name_relation(TreeOptions *options, const char *value, KgError *error)
{
    return set_naming(options, "name-relation", value, error);
}

typedef KgStatus OptionSetter(TreeOptions *options, const char *value, KgError *error);

static OptionSetter *setter_of(const char *name)
{
    static const struct {
        const char *name;
        OptionSetter *set;
    } setters[] = {
        {"tmp", set_scratch},       {"timeout", set_timeout}, {"answer-limit", set_answer_limit},
        {"no-links", set_no_links}, {"lang", set_lang},       {"name-relation", set_name_relation},
        {"strict", set_strict}};
    for (size_t i = 0; i < COUNT_OF(setters); i++)
        if (strcmp(name, setters[i].name) == 0)
            return setters[i].set;
    return NULL;
}

bool tree_has_option(const char *name)
{
    return setter_of(name) != NULL;
}

KgStatus tree_options_set(TreeOptions *options, const char *name, const char *value, KgError *error)
{
    return setter_of(name)(options, value ? value : "", error);
}

KgStatus tree_options_check(const TreeOptions *options, KgSnapshot *snapshot, KgError *error)
{
    KgNamer *namer;
    if (!options->naming)
        return KG_OK;
    TRY(kg_namer_new(snapshot, options->naming, &namer, error));
    kg_namer_free(namer);
    return KG_OK;
}

KgStatus tree_options_change(TreeOptions *options, KgSnapshot *snapshot, const char *name,
                             const char *value, KgError *error)
{
    TreeOptions trial = {0};
    KgStatus status = tree_options_set(&trial, name, value, error);
    if (status == KG_OK)
        status = tree_options_check(&trial, snapshot, error);
    tree_options_free(&trial);
    return status == KG_OK ? tree_options_set(options, name, value, error) : status;
}

void tree_options_free(TreeOptions *options)
{
    free(options->scratch);
    kg_naming_free(options->naming);
}
