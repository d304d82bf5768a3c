/* kgfs query: answers one SPARQL query, with no mount. */
#include "fs/cli/access.h"
#include "fs/cli/console.h"
#include "fs/tree/engines/answers.h"

static KgStatus choose_format(const Call *call, SparqlFormat *format, KgError *error)
{
    static const char *const names[] = {
        [SPARQL_TSV] = "tsv",   [SPARQL_TXT] = "txt", [SPARQL_CSV] = "csv",
        [SPARQL_JSON] = "json", [SPARQL_XML] = "xml", [SPARQL_NT] = "nt"};
    const char *name = call_has(call, "format") ? call_value(call, "format") : "tsv";
    size_t found = 0;
    while (found < COUNT_OF(names) && (!names[found] || strcmp(names[found], name) != 0))
        found++;
    if (found == COUNT_OF(names))
        return FAIL(error, KG_BAD_USAGE, "--format takes tsv, txt, csv, json, xml or nt, not '%s'",
                    name);
    if (call_has(call, "raw") && found != SPARQL_CSV)
        return FAIL(error, KG_BAD_USAGE, "--raw needs --format csv");
    *format = call_has(call, "explain") ? SPARQL_PLAN
              : call_has(call, "raw")   ? SPARQL_RAW_CSV
                                        : (SparqlFormat)found;
    return KG_OK;
}

static KgStatus choose_memory(const Call *call, size_t *memory, KgError *error)
{
    const char *value = call_value(call, "memory");
    uint64_t bytes = answer_memory();
    if (value && (!span_to_size(span_of(value), &bytes) || bytes < MIB))
        return FAIL(error, KG_BAD_USAGE, "--memory takes a size from 1M up, such as 4G, not '%s'",
                    value);
    *memory = (size_t)bytes;
    return KG_OK;
}

static KgStatus write_to_console(void *context, KgSpan bytes, KgError *error)
{
    (void)context;
    return console_write(bytes, error);
}

static KgStatus run(const Call *call, KgError *error)
{
    const char *given = call_value(call, "text");
    SparqlRequest request = {.name = "query", .watch = call->watch};
    SparqlOutput output = {.write = write_to_console};
    if (call->operand_count != (given ? 1U : 2U))
        return FAIL(error, KG_BAD_USAGE, "give the query either as a FILE or with -e");
    TRY(choose_format(call, &output.format, error));
    TRY(choose_memory(call, &request.memory, error));
    KgSnapshot *snapshot;
    TRY(access_snapshot(call->operands[0], &snapshot, error));
    KgText text = {0};
    KgStatus status = KG_OK;
    if (!given) {
        const char *path = call->operands[1];
        request.name = strcmp(path, "-") == 0 ? "standard input" : path;
        status = answer_read_text(path, request.name, SPARQL_MOST_QUERY_BYTES, &text, error);
    }
    request.text = given ? span_of(given) : text_span(&text);
    if (status == KG_OK)
        status = sparql_query(snapshot, &request, &output, error);
    kg_text_free(&text);
    kg_snapshot_release(snapshot);
    return status;
}

static const Option own[] = {
    {.name = "text", .value = "TEXT", .help = "the query itself, in place of FILE", .letter = 'e'},
    {.name = "format", .value = "NAME", .help = "tsv (the default), txt, csv, json, xml or nt"},
    {.name = "raw", .help = "in CSV, leave text that looks like a formula as it is"},
    {.name = "explain", .help = "print the plan instead of the answer"},
    {.name = "memory", .value = "SIZE", .help = "the most that the query may use (up to 1G)"},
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
               "store's prefixes need no declaring.\n",
    .example = "kgfs query people.kgfs -e 'SELECT ?who { ?who ex:livesIn ex:Rome }'\n"
               "kgfs query people.kgfs report.rq --format csv > report.csv\n",
    .groups = {&own_options},
    .only_reads = true,
    .run = run,
};
