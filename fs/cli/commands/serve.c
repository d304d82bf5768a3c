/* kgfs serve: a store, or a file, over HTTP. */
#include "fs/cli/access.h"
#include "fs/cli/serving.h"
#include "fs/cli/source.h"

static KgStatus serve(Serving *serving, KgError *error)
{
    TRY(serving_take_options(serving, error));
    TRY(serving_locate_store(serving, error));
    TRY(serving_listen(serving, error));
    TRY(serving_provide_store(serving, error));
    return serving_run(serving, NULL, error);
}

static KgStatus run(const Call *call, KgError *error)
{
    Serving serving = serving_make(call, call->operand_count, NULL);
    KgStatus status = serve(&serving, error);
    serving_free(&serving);
    return status;
}

static const Option own[] = {
    {.name = "listen", .value = "HOST:PORT", .help = "where to listen (" HTTP_DEFAULT_ADDRESS ")"},
    {.name = "token-file", .value = "FILE", .help = "take writes that have this bearer token"},
    {.name = "private", .help = "ask the token of reads too"},
    {.name = "allow-host", .value = "NAME", .help = "answer to this name too (may be repeated)"},
    {.name = "url", .value = "URL", .help = "the address that a proxy gives this server"},
    {.name = "cors", .value = "ORIGIN", .help = "let pages from there read, or with * all pages"},
    {.name = "strict", .help = "make SPARQL's default graph the unnamed one"},
    {0},
};

static const Option limits[] = {
    {.name = "timeout", .value = "SECONDS", .help = "the longest that a read may take (60)"},
    {.name = "body-limit", .value = "SIZE", .help = "the largest upload (1G)"},
    {.name = "connections", .value = "N", .help = "the most clients at once (1000)"},
    {.name = "idle", .value = "SECONDS", .help = "how long a client may be silent (30)"},
    {.name = "answer-limit", .value = "SIZE", .help = "the largest computed file of /tree/ (2G)"},
    {0},
};

static const OptionGroup own_options = {"Options", own, false};
static const OptionGroup limit_options = {"Limits", limits, false};

const Command serve_command = {
    .name = "serve",
    .operands = "STORE|FILE...",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "offer SPARQL, the tree and a page over HTTP",
    .details = "Prints its address, and serves until it is stopped: a page to explore the graph\n"
               "at /, SPARQL at /sparql and /store, Triple Pattern Fragments at /fragments, and\n"
               "the files of a mount under /tree/. Without --token-file it only reads. A FILE is\n"
               "first loaded as FILE.kgfs, as for mount.\n",
    .example = "kgfs serve people.ttl\n"
               "kgfs serve people.kgfs --listen 127.0.0.1:8080 --token-file token\n",
    .groups = {&own_options, &limit_options, &naming_options, &search_options, &upkeep_options,
               &resource_options, &store_options, &reload_options, &input_options, &prefix_options,
               &graph_options, &layout_options},
    .run = run,
};
