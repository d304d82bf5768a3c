/* kgfs check: is the store whole? */
#include "fs/cli/command.h"
#include "fs/cli/console.h"

static KgStatus run(const Call *call, KgError *error)
{
    TRY(kg_check(call->operands[0], call->watch, error));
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
