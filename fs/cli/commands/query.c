/* kgfs query: answers one SPARQL query, with no mount. */
#include "fs/cli/access.h"
#include "fs/cli/source.h"
#include "fs/service/text_file.h"
#include "fs/tree/engines/bindings.h"
#include "store/base/budget.h"
#include "store/base/deadline.h"
#include "store/base/memory.h"

#include <stdio.h>

static bool find_format(const char *name, KgResultFormat *format)
{
    for (*format = 0; kg_result_name(*format); ++*format)
        if (strcmp(kg_result_name(*format), name) == 0)
            return true;
    return false;
}

static KgStatus choose_format(const Call *call, KgResultFormat *format, KgError *error)
{
    const char *name = call_has(call, "format") ? call_value(call, "format") : "tsv";
    char raw[32];
    if (!find_format(name, format))
        return FAIL(error, KG_BAD_USAGE, "--format takes tsv, txt, csv, json, xml or nt, not '%s'",
                    name);
    snprintf(raw, sizeof raw, "raw-%s", name);
    if (call_has(call, "raw") && !find_format(raw, format))
        return FAIL(error, KG_BAD_USAGE, "--raw needs --format csv or tsv");
    if (call_has(call, "explain"))
        *format = KG_RESULT_PLAN;
    return KG_OK;
}

static KgStatus choose_memory(const Call *call, KgBudget *budget, KgError *error)
{
    const char *value = call_value(call, "memory");
    uint64_t share = memory_available() / 4, bytes = LESSER(share, GIB);
    if (value && (!span_to_size(span_of(value), &bytes) || bytes < MIB))
        return FAIL(error, KG_BAD_USAGE, "--memory takes a size from 1M up, such as 4G, not '%s'",
                    value);
    budget_init(budget, NULL, (size_t)bytes, 0);
    return KG_OK;
}

typedef struct {
    KgResultFormat format;
    KgBudget budget;
    double timeout;
    KgText text;
    const char *name;
} QueryCall;

static KgStatus read_call(const Call *call, QueryCall *asked, KgError *error)
{
    const char *given = call_value(call, "text"), *path = call->operands[1];
    if (call->operand_count != (given ? 1U : 2U))
        return FAIL(error, KG_BAD_USAGE, "give the query either as a FILE or with -e");
    TRY(choose_format(call, &asked->format, error));
    TRY(choose_memory(call, &asked->budget, error));
    if (call_has(call, "timeout"))
        TRY(deadline_parse(call_value(call, "timeout"), &asked->timeout, error));
    asked->name = given ? "query" : strcmp(path, "-") == 0 ? "standard input" : path;
    return given ? text_append_string(&asked->text, given)
                 : text_file_read(path, asked->name, KG_QUERY_MOST_BYTES, &asked->text, error);
}

static KgStatus answer(const Call *call, KgSnapshot *snapshot, QueryCall *asked, KgError *error)
{
    Deadline deadline;
    KgQuery *query = NULL;
    deadline_start(&deadline, asked->timeout, call->watch);
    KgStatus status = kg_query_prepare(snapshot, text_span(&asked->text), asked->name,
                                       &deadline.watch, &asked->budget, &query, error);
    for (size_t i = 0; status == KG_OK && i < call->given_count; i++)
        if (strcmp(call->given[i].option->name, "bind") == 0)
            status = binding_apply_printed(snapshot, query, call->given[i].value, error);
    if (status == KG_OK)
        status = kg_query_write(query, asked->format, &access_output, NULL, &deadline.watch,
                                &asked->budget, error);
    kg_query_free(query);
    return deadline_finish(&deadline, status, error);
}

static KgStatus run(const Call *call, KgError *error)
{
    QueryCall asked = {0};
    KgSnapshot *snapshot = NULL;
    KgStatus status = read_call(call, &asked, error);
    if (status == KG_OK)
        status = source_open(call, call->operands[0], &snapshot, error);
    if (status == KG_OK)
        status = answer(call, snapshot, &asked, error);
    kg_text_free(&asked.text);
    kg_snapshot_release(snapshot);
    return status;
}

static const Option own[] = {
    {.name = "text", .value = "TEXT", .help = "the query itself, in place of FILE", .letter = 'e'},
    {.name = "bind", .value = "X=TERM", .help = "give the variable ?X a term; may be repeated"},
    {.name = "format", .value = "NAME", .help = "tsv (the default), txt, csv, json, xml or nt"},
    {.name = "raw", .help = "give CSV or TSV exactly as the W3C has them"},
    {.name = "explain", .help = "print the plan instead of the answer"},
    {.name = "memory", .value = "SIZE", .help = "the most that the query may use (up to 1G)"},
    {.name = "timeout", .value = "SECONDS", .help = "the longest that it may take"},
    {0},
};

static const OptionGroup own_options = {"Options", own, false};

const Command query_command = {
    .name = "query",
    .operands = "STORE [FILE]",
    .least = 1,
    .most = 2,
    .summary = "answer a SPARQL query",
    .details = "Answers the SPARQL 1.1 query in FILE, which may be - for standard input. The\n"
               "store's prefixes need no declaring. STORE may also be a data file, which is then\n"
               "loaded for this query alone, unless a mount has made its store already.\n",
    .example = "kgfs query people.kgfs -e 'SELECT ?who { ?who ex:livesIn ex:Rome }'\n"
               "kgfs query people.kgfs report.rq --format csv > report.csv\n",
    .groups = {&own_options},
    .only_reads = true,
    .run = run,
};
