/* kgfs ls: a folder of the tree, with no mount. */
#include "fs/cli/access.h"

#include <limits.h>
#include <stdio.h>

static bool print_name(void *context, const char *name, EntryType type, uint64_t resume)
{
    (void)context, (void)type, (void)resume;
    char safe[sizeof "\\u0000" * NAME_MAX]; /* a query's name may hold anything */
    error_escape(safe, sizeof safe, span_of(name));
    return puts(safe) != EOF;
}

static KgStatus list(Browser *browser, const char *path, KgError *error)
{
    Entry entry;
    Listing listing = {.take = print_name};
    TRY(browser_find(browser, path, &entry, error));
    if (entry.ops->type == ENTRY_FOLDER)
        return kg_snapshot_explain(entry.snapshot, tree_list(&entry, 0, &listing), error);
    puts(path);
    return KG_OK;
}

static KgStatus run(const Call *call, KgError *error)
{
    Browser browser;
    KgStatus status = browser_open(&browser, call, error);
    if (status == KG_OK)
        status = list(&browser, call->operand_count > 1 ? call->operands[1] : "", error);
    browser_close(&browser);
    return status;
}

const Command ls_command = {
    .name = "ls",
    .operands = "STORE [PATH]",
    .least = 1,
    .most = 2,
    .summary = "list a folder of the tree, without mounting",
    .details = "Lists the folder that a mount of STORE would show at PATH, a name to a line.\n",
    .example = "kgfs ls people.kgfs nodes/ex:Rome/from/ex:livesIn\n",
    .only_reads = true,
    .run = run,
};
