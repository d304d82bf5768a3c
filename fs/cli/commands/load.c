/* kgfs load: files become a store. */
#include "fs/cli/source.h"

static KgStatus run(const Call *call, KgError *error)
{
    return source_load(call, call->operands[0], call->operands + 1, call->operand_count - 1, error);
}

static const Option own[] = {
    {.name = "force", .help = "replace STORE, once the new one is whole"},
    {0},
};

static const OptionGroup own_options = {"Options", own, true};

const Command load_command = {
    .name = "load",
    .operands = "STORE FILE...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "make a store from RDF, edge lists or tables",
    .details =
        "Makes the folder STORE from N-Triples, N-Quads, Turtle, TriG, RDF/XML, edge lists,\n"
        "TSV or CSV, compressed or not. A FILE may be a folder, or - for standard input.\n",
    .example = "kgfs load people.kgfs people.ttl more.nt.gz\n",
    .groups = {&own_options, &input_options, &prefix_options, &graph_options, &table_options,
               &resource_options},
    .run = run,
};
