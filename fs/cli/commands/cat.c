/* kgfs cat: files of the tree, with no mount. */
#include "fs/cli/access.h"
#include "fs/cli/console.h"
#include "fs/tree/content/content.h"
#include "store/base/memory.h"

static KgStatus copy_out(Content *content, const KgSnapshot *snapshot, KgError *error)
{
    char buffer[64 * KIB];
    size_t length = sizeof buffer;
    for (uint64_t offset = 0; length == sizeof buffer; offset += length) {
        TRY(kg_snapshot_explain(snapshot, content->read(content, offset, buffer, &length), error));
        TRY(console_write((KgSpan){buffer, length}, error));
    }
    return KG_OK;
}

static KgStatus print_file(Browser *browser, const char *path, const KgWatch *watch, KgError *error)
{
    Entry entry;
    Content *content;
    TRY(browser_find(browser, path, &entry, error));
    if (entry.ops->type == ENTRY_FOLDER)
        return FAIL(error, KG_NOT_FOUND, "%s is a folder; list it with kgfs ls",
                    *path ? path : "/");
    TRY(content_open(&entry, watch, &content, error));
    KgStatus status = copy_out(content, entry.snapshot, error);
    content_close(content);
    return status;
}

static KgStatus run(const Call *call, KgError *error)
{
    Browser browser;
    KgStatus status = browser_open(&browser, call, error);
    for (size_t i = 1; status == KG_OK && i < call->operand_count; i++)
        status = print_file(&browser, call->operands[i], call->watch, error);
    browser_close(&browser);
    return status;
}

const Command cat_command = {
    .name = "cat",
    .operands = "STORE PATH...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "print files of the tree, without mounting",
    .details = "Prints the files that a mount of STORE would show, all from one version.\n",
    .example = "kgfs cat people.kgfs nodes/ex:Eli/out\n"
               "kgfs cat people.kgfs edges/srd.nt > people.nt\n",
    .only_reads = true,
    .run = run,
};
