/* kgfs infer: each file of rules is one update. */
#include "fs/cli/access.h"

static KgStatus run_infer(const Call *call, KgError *error)
{
    return access_update(call, INBOX_INFER, "/updates/infer/", error);
}

const Command infer_command = {
    .name = "infer",
    .operands = "STORE FILE...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "add the edges that Datalog rules derive",
    .details = "Adds all that follows from the rules in FILE, as one atomic update. In a rule,\n"
               "edge(?s, ?r, ?d) is the graph, other predicates are helpers, and ~ negates.\n"
               "Several files are applied in turn; - is standard input. Derived facts are held\n"
               "in memory, up to --memory or else a quarter of the machine's.\n",
    .example = "echo 'edge(?b, ex:knows, ?a) :- edge(?a, ex:knows, ?b) .' > mutual.rls\n"
               "kgfs infer people.kgfs mutual.rls\n",
    .groups = {&resource_options, &upkeep_options},
    .run = run_infer,
};
