/* kgfs cat: files of the tree, with no mount. */
#include "fs/cli/access.h"

static KgStatus run(const Call *call, KgError *error)
{
    KgTree *tree;
    TRY(access_tree(call, &tree, error));
    KgStatus status = KG_OK;
    for (size_t i = 1; status == KG_OK && i < call->operand_count; i++)
        status = kg_tree_read(tree, call->operands[i], &access_output, call->watch, NULL, error);
    kg_tree_close(tree);
    return status;
}

static const Option limits[] = {
    {.name = "timeout", .value = "SECONDS", .help = "the longest that a computed file may take"},
    {.name = "answer-limit", .value = "SIZE", .help = "the largest that it may be (2G)"},
    {.name = "tmp", .value = "DIR", .help = "the folder for temporary files"},
    {0},
};

static const OptionGroup limit_options = {"Computed files", limits, false};

const Command cat_command = {
    .name = "cat",
    .operands = "STORE PATH...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "print files of the tree, without mounting",
    .details = "Prints the files that a mount of STORE would show, all from one version.\n",
    .example = "kgfs cat people.kgfs nodes/ex:Eli/out\n"
               "kgfs cat people.kgfs edges/srd.nt > people.nt\n",
    .groups = {&naming_options, &limit_options},
    .only_reads = true,
    .run = run,
};
