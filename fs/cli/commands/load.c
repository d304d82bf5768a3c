/* kgfs load: files become a store. */
#include "fs/cli/console.h"
#include "fs/cli/source.h"

static KgStatus count_statements(void *context, const KgStatement *batch, size_t count,
                                 KgError *error)
{
    (void)batch, (void)error;
    *(uint64_t *)context += count;
    return KG_OK;
}

static KgStatus read_only(const Call *call, KgError *error)
{
    uint64_t count = 0;
    KgStatementSink sink = {.statements = count_statements, .context = &count};
    TRY(kg_read(call->operands + 1, call->operand_count - 1, call->options, &sink, NULL,
                call->watch, error));
    console_say("Read %s edge%s, counting any repeats, and loaded nothing",
                console_count(count).text, console_plural(count));
    return KG_OK;
}

static KgStatus run(const Call *call, KgError *error)
{
    if (call_has(call, "dry-run"))
        return read_only(call, error);
    return source_load(call, call->operands[0], call->operands + 1, call->operand_count - 1, error);
}

static const Option own[] = {
    {.name = "force", .help = "replace STORE, once the new one is whole"},
    {.name = "store-format",
     .value = "N",
     .help = "1 makes a store that the first release can open"},
    {0},
};

static const Option trial[] = {
    {.name = "dry-run", .help = "show how the files are read, check them, and load nothing"},
    {0},
};

static const OptionGroup trial_options = {"Checking", trial, false};
static const OptionGroup own_options = {"Options", own, true};

const Command load_command = {
    .name = "load",
    .operands = "STORE FILE...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "make a store from RDF, edge lists or tables",
    .details =
        "Makes the folder STORE from N-Triples, N-Quads, Turtle, TriG, RDF/XML, JSON-LD, HDT,\n"
        "GraphML, edge lists, or tables of edges and nodes, compressed or not. A FILE may be a\n"
        "folder, a zip or tar archive, or - for standard input.\n",
    .example = "kgfs load people.kgfs people.ttl more.nt.gz\n"
               "kgfs load drugs.kgfs treats.csv --for drugs.csv --key id\n",
    .groups = {&own_options, &trial_options, &input_options, &prefix_options, &graph_options,
               &search_options, &layout_options, &resource_options},
    .run = run,
};
