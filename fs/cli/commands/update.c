/* kgfs add, remove and patch: each file is one update. */
#include "fs/cli/access.h"

#define IN_TURN                                                                                    \
    "Each FILE is one atomic update; they are applied in turn, up to the first that\n"             \
    "fails. A FILE may be a folder, or - for standard input.\n"

#define UPDATE_COMMAND                                                                             \
    .operands = "STORE FILE...", .least = 2, .most = ANY_NUMBER,                                   \
    .groups = {&input_options, &resource_options, &upkeep_options}

static KgStatus run_add(const Call *call, KgError *error)
{
    return access_update(call, INBOX_ADD, "/updates/add/", error);
}

static KgStatus run_remove(const Call *call, KgError *error)
{
    return access_update(call, INBOX_REMOVE, "/updates/remove/", error);
}

static KgStatus run_patch(const Call *call, KgError *error)
{
    return access_update(call, INBOX_PATCH, "/updates/patch/", error);
}

const Command add_command = {
    UPDATE_COMMAND,
    .name = "add",
    .summary = "add the edges in files",
    .details = "Adds edges, given in any format that loads or as the tree prints them.\n" IN_TURN,
    .example = "echo 'ex:Ada rdf:type ex:Professor' | kgfs add people.kgfs -\n",
    .run = run_add,
};

const Command remove_command = {
    UPDATE_COMMAND,
    .name = "remove",
    .summary = "remove the edges in files",
    .details =
        "Removes edges, given in any format that loads or as the tree prints them.\n" IN_TURN,
    .example = "kgfs cat people.kgfs nodes/ex:Eli/out | kgfs remove people.kgfs -\n",
    .run = run_remove,
};

const Command patch_command = {
    UPDATE_COMMAND,
    .name = "patch",
    .summary = "add and remove in one step, by RDF Patch or SPARQL Update",
    .details = "Applies RDF Patch (.rdfp) or SPARQL Update (.ru).\n" IN_TURN,
    .example = "kgfs patch people.kgfs change.rdfp\n",
    .run = run_patch,
};
