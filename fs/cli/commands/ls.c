/* kgfs ls: a folder of the tree, with no mount. */
#include "fs/cli/access.h"

#include <limits.h>
#include <stdio.h>

static bool print_name(void *context, const char *name, KgPathType type)
{
    (void)context, (void)type;
    char safe[sizeof "\\u0000" * NAME_MAX]; /* a query's name may hold anything */
    error_escape(safe, sizeof safe, span_of(name));
    return puts(safe) != EOF;
}

static KgStatus run(const Call *call, KgError *error)
{
    const char *path = call->operand_count > 1 ? call->operands[1] : "";
    KgTree *tree;
    KgPathType type;
    TRY(access_tree(call, &tree, error));
    KgStatus status = kg_tree_type(tree, path, &type, error);
    if (status == KG_OK && type == KG_FOLDER)
        status = kg_tree_list(tree, path, print_name, NULL, error);
    else if (status == KG_OK)
        puts(path);
    kg_tree_close(tree);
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
