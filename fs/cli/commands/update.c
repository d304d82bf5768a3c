/* kgfs add, remove, patch and infer: each file is one update. And kgfs drop and undo. */
#include "fs/cli/access.h"
#include "fs/service/folder.h"

static KgStatus apply_files(const Call *call, KgInbox inbox, KgError *error)
{
    KgSession *session;
    if (call_has(call, "dry-run") && call->operand_count > 2)
        return FAIL(error, KG_BAD_USAGE,
                    "--dry-run takes one FILE, since what a second does depends on the first");
    TRY(access_session(call, &session, error));
    KgStatus status = KG_OK;
    for (size_t i = 1; status == KG_OK && i < call->operand_count; i++) {
        const char *file = call->operands[i];
        KgUpdate *update;
        status = kg_update_of_file(inbox, file, call->options, &update);
        if (status == KG_OK && call_has(call, "strict"))
            kg_update_strict(update);
        if (status == KG_OK)
            status = access_apply(call, session, update,
                                  strcmp(file, "-") == 0 ? "standard input" : file, error);
    }
    kg_session_close(session);
    return status;
}

static KgStatus run_add(const Call *call, KgError *error)
{
    return apply_files(call, KG_INBOX_ADD, error);
}

static KgStatus run_remove(const Call *call, KgError *error)
{
    return apply_files(call, KG_INBOX_REMOVE, error);
}

static KgStatus run_patch(const Call *call, KgError *error)
{
    return apply_files(call, KG_INBOX_PATCH, error);
}

static KgStatus run_infer(const Call *call, KgError *error)
{
    return apply_files(call, KG_INBOX_INFER, error);
}

static KgStatus run_undo(const Call *call, KgError *error)
{
    uint64_t number = 0;
    KgSession *session;
    KgUpdate *update;
    if (call->operand_count > 1 &&
        (!span_to_number(span_of(call->operands[1]), &number) || !number))
        return FAIL(error, KG_BAD_USAGE, "N is an update's number in updates/log, not '%s'",
                    call->operands[1]);
    TRY(access_session(call, &session, error));
    KgStatus status = kg_update_of_undo(number, call_has(call, "force"), &update);
    if (status == KG_OK)
        status = access_apply(call, session, update, "undo", error);
    kg_session_close(session);
    return status;
}

static KgStatus make_drop(const Call *call, KgSnapshot *snapshot, const char *name, KgUpdate **out,
                          KgError *error)
{
    TRY(kg_update_of_edges(name, kg_info(snapshot)->settings->terms, out));
    for (size_t i = 1; i < call->operand_count; i++)
        TRY(update_drop_graph(*out, snapshot, span_of(call->operands[i]), error));
    return KG_OK;
}

static KgStatus run_drop(const Call *call, KgError *error)
{
    KgSession *session;
    KgSnapshot *snapshot = NULL;
    KgUpdate *update = NULL;
    KgText name = {0};
    TRY(access_session(call, &session, error));
    KgStatus status = text_printf(&name, "drop %s%s", call->operands[1],
                                  call->operand_count > 2 ? " and others" : "");
    if (status == KG_OK)
        status = kg_session_snapshot(session, &snapshot, error);
    if (status == KG_OK)
        status = make_drop(call, snapshot, name.data, &update, error);
    kg_snapshot_release(snapshot);
    if (status == KG_OK)
        status = access_apply(call, session, update, name.data, error);
    else
        kg_update_free(update);
    kg_text_free(&name);
    kg_session_close(session);
    return status;
}

static const Option prefix[] = {
    {.name = "prefix", .value = "P=IRI", .help = "the files may use P: (may be repeated)"},
    {0},
};

static const OptionGroup file_prefix_options = {"Prefixes", prefix, true};

#define IN_TURN                                                                                    \
    "Each FILE is one atomic update; they are applied in turn, up to the first that\n"             \
    "fails. A FILE may be a folder, or - for standard input.\n"

#define UPDATE_COMMAND(...)                                                                        \
    .operands = "STORE FILE...", .least = 2, .most = ANY_NUMBER,                                   \
    .groups = {&update_options, &input_options, &file_prefix_options, &resource_options,           \
               __VA_ARGS__}

const Command add_command = {
    UPDATE_COMMAND(NULL),
    .name = "add",
    .summary = "add the edges in files",
    .details = "Adds edges, given in any format that loads or as the tree prints them.\n" IN_TURN,
    .example = "echo 'ex:Ada rdf:type ex:Professor' | kgfs add people.kgfs -\n",
    .run = run_add,
};

const Command remove_command = {
    UPDATE_COMMAND(NULL),
    .name = "remove",
    .summary = "remove the edges in files",
    .details =
        "Removes edges, given in any format that loads or as the tree prints them.\n" IN_TURN,
    .example = "kgfs cat people.kgfs nodes/ex:Eli/out | kgfs remove people.kgfs -\n",
    .run = run_remove,
};

static const Option sparql[] = {
    {.name = "strict", .help = "the default graph is the unnamed one, not the union"},
    {0},
};

static const OptionGroup sparql_options = {"SPARQL", sparql, false};

const Command patch_command = {
    UPDATE_COMMAND(&sparql_options),
    .name = "patch",
    .summary = "add and remove in one step, by RDF Patch or SPARQL Update",
    .details = "Applies RDF Patch (.rdfp) or SPARQL Update (.ru).\n" IN_TURN,
    .example = "kgfs patch people.kgfs change.rdfp\n",
    .run = run_patch,
};

static const Option inferring[] = {
    {.name = "graph", .value = "NAME", .help = "put what is derived in this named graph"},
    {0},
};

static const OptionGroup infer_options = {"Options", inferring, true};

const Command infer_command = {
    .name = "infer",
    .operands = "STORE FILE...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "add the edges that Datalog rules derive",
    .details = "Adds all that follows from the rules in FILE, as one atomic update. In a rule,\n"
               "edge(?s, ?r, ?d) is the graph, other predicates are helpers, and ~ negates.\n"
               "Several files are applied in turn; - is standard input. Derived facts are held\n"
               "in memory, up to --memory or else half of the machine's.\n",
    .example = "echo 'edge(?b, ex:knows, ?a) :- edge(?a, ex:knows, ?b) .' > mutual.rls\n"
               "kgfs infer people.kgfs mutual.rls\n",
    .groups = {&infer_options, &update_options, &resource_options},
    .run = run_infer,
};

const Command drop_command = {
    .name = "drop",
    .operands = "STORE GRAPH...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "remove named graphs",
    .details = "Removes all edges from each GRAPH, as one update that can be undone. An edge that\n"
               "another graph holds too stays there. The unnamed graph is called default.\n",
    .example = "kgfs drop people.kgfs ex:derived\n",
    .groups = {&update_options, &resource_options},
    .run = run_drop,
};

static const Option undoing[] = {
    {.name = "force", .help = "undo it although later updates changed the same edges"},
    {0},
};

static const OptionGroup undo_options = {"Options", undoing, false};

const Command undo_command = {
    .name = "undo",
    .operands = "STORE [N]",
    .least = 1,
    .most = 2,
    .summary = "take an update back",
    .details =
        "Applies the inverse of update N, by default the last, as a new update. The numbers\n"
        "are those of updates/log, and updates/applied/N.rdfp shows what N did.\n",
    .example = "kgfs undo people.kgfs --dry-run\n"
               "kgfs undo people.kgfs 7\n",
    .groups = {&undo_options, &update_options, &resource_options},
    .run = run_undo,
};
