/* kgfs check: is the store whole? */
#include "fs/cli/command.h"
#include "fs/cli/console.h"

static KgStatus run(const Call *call, KgError *error)
{
    KgText store = {0};
    KgStatus status = kg_store_locate(call->operands[0], &store, error);
    if (status == KG_OK)
        status = kg_check(store.data, call->watch, error);
    kg_text_free(&store);
    TRY(status);
    console_say("%s: ok", call->operands[0]);
    return KG_OK;
}

const Command check_command = {
    .name = "check",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .summary = "verify every byte of a store",
    .details = "Verifies every checksum, and that the six streams, the node manager and the\n"
               "dictionary agree. Names each damaged file. The store may be mounted meanwhile.\n",
    .example = "kgfs check people.kgfs\n",
    .only_reads = true,
    .run = run,
};
