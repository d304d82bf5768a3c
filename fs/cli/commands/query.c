/* kgfs query: answers one SPARQL query, with no mount. */
#include "fs/cli/access.h"
#include "fs/cli/source.h"
#include "fs/service/text_file.h"
#include "fs/tree/engines/answers.h"
#include "fs/tree/engines/bindings.h"
#include "fs/tree/engines/queries.h"
#include "store/base/budget.h"
#include "store/base/deadline.h"
#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <stdio.h>

#define FORMATS "tsv, txt, names, ids, count, csv, json, xml, nt, ttl, jsonl, graphml or dot"

/* A format is the extension that a saved query's answer would have. */
static bool find_format(const char *prefix, const char *name, Entry *answer)
{
    char extension[32];
    return snprintf(extension, sizeof extension, ".%s%s", prefix, name) < (int)sizeof extension &&
           query_unsaved_answer(extension, answer);
}

static KgStatus choose_format(const Call *call, Entry *answer, KgError *error)
{
    const char *name = call_has(call, "format") ? call_value(call, "format") : "tsv";
    if (!find_format("", name, answer))
        return FAIL(error, KG_BAD_USAGE, "--format takes " FORMATS ", not '%s'", name);
    if (call_has(call, "raw") && !find_format("raw-", name, answer))
        return FAIL(error, KG_BAD_USAGE, "--raw needs --format csv or tsv");
    if (call_has(call, "analyze"))
        find_format("", "analysis", answer);
    else if (call_has(call, "explain"))
        find_format("", "plan", answer);
    answer->name = span_of(name);
    return KG_OK;
}

static KgStatus choose_budget(const Call *call, KgBudget *budget, KgError *error)
{
    const char *value = call_value(call, "memory");
    uint64_t share = memory_available() / 4, bytes = LESSER(share, GIB);
    if (value && (!span_to_size(span_of(value), &bytes) || bytes < MIB))
        return FAIL(error, KG_BAD_USAGE, "--memory takes a size from 1M up, such as 4G, not '%s'",
                    value);
    uint64_t threads = 0;
    value = call_value(call, "threads");
    if (value && (!span_to_number(span_of(value), &threads) || threads < 1 ||
                  threads > PARALLEL_MOST_THREADS))
        return FAIL(error, KG_BAD_USAGE, "--threads takes a whole number from 1 to %d, not '%s'",
                    PARALLEL_MOST_THREADS, value);
    budget_init(budget, NULL, (size_t)bytes, (unsigned)threads);
    return KG_OK;
}

typedef struct {
    Entry answer;
    TreeOptions options;
    KgBudget budget;
    KgText text;
    const char *name;
} QueryCall;

static KgStatus read_call(const Call *call, QueryCall *asked, KgError *error)
{
    const char *given = call_value(call, "text"), *path = call->operands[1];
    if (call->operand_count != (given ? 1U : 2U))
        return FAIL(error, KG_BAD_USAGE, "give the query either as a FILE or with -e");
    TRY(choose_format(call, &asked->answer, error));
    TRY(choose_budget(call, &asked->budget, error));
    for (size_t i = 0; i < call->given_count; i++) {
        const char *option = call->given[i].option->name;
        if (tree_has_option(option))
            TRY(tree_options_set(&asked->options, option, call->given[i].value, error));
    }
    asked->name = given ? "query" : strcmp(path, "-") == 0 ? "standard input" : path;
    return given ? text_append_string(&asked->text, given)
                 : text_file_read(path, asked->name, KG_QUERY_MOST_BYTES, &asked->text, error);
}

static KgStatus answer(const Call *call, KgSnapshot *snapshot, QueryCall *asked, KgError *error)
{
    Deadline deadline;
    KgQuery *query = NULL;
    TRY(tree_options_check(&asked->options, snapshot, error));
    TRY(tree_new(&asked->options, &asked->answer.tree));
    asked->answer.snapshot = snapshot;
    asked->answer.budget = &asked->budget;
    deadline_start(&deadline, asked->options.timeout, call->watch);
    KgQueryOptions options = {.strict = asked->options.strict};
    KgStatus status =
        kg_query_prepare_with(snapshot, text_span(&asked->text), asked->name, &options,
                              &deadline.watch, &asked->budget, &query, error);
    for (size_t i = 0; status == KG_OK && i < call->given_count; i++)
        if (strcmp(call->given[i].option->name, "bind") == 0)
            status = binding_apply_printed(snapshot, query, call->given[i].value, error);
    if (status == KG_OK)
        status = answer_write(&asked->answer, query, &access_output, &deadline.watch, error);
    kg_query_free(query);
    tree_free(asked->answer.tree);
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
    tree_options_free(&asked.options);
    kg_snapshot_release(snapshot);
    return status;
}

static const Option own[] = {
    {.name = "text", .value = "TEXT", .help = "the query itself, in place of FILE", .letter = 'e'},
    {.name = "bind", .value = "X=TERM", .help = "give the variable ?X a term; may be repeated"},
    {.name = "format", .value = "NAME", .help = "how to print the answer (tsv)"},
    {.name = "raw", .help = "give CSV or TSV exactly as the W3C has them"},
    {.name = "explain", .help = "print the plan instead of the answer"},
    {.name = "analyze", .help = "run the query, and print the plan with real rows and times"},
    {.name = "strict",
     .help = "read only the unnamed graph by default; compare no date with a time"},
    {.name = "threads", .value = "N", .help = "the most to work with (one for each core)"},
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
               "loaded for this query alone, unless a mount has made its store already.\n"
               "\n"
               "The formats are tsv, txt, names, ids, count and csv; json and xml for SELECT and\n"
               "ASK; and nt, ttl, jsonl, graphml and dot for CONSTRUCT and DESCRIBE.\n",
    .example = "kgfs query people.kgfs -e 'SELECT ?who { ?who ex:livesIn ex:Rome }'\n"
               "kgfs query people.kgfs report.rq --format csv > report.csv\n",
    .groups = {&own_options, &naming_options},
    .only_reads = true,
    .run = run,
};
