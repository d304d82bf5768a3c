/* Datalog rules, with recursion and stratified negation.
 *
 * Caveats first:
 *  - All derived facts are held in memory until the rules end. If they need more than the change's
 *    budget allows, the call ends with KG_LIMIT.
 *  - The caller's thread needs 256 KiB of stack. */
#ifndef KGFS_RULES_H
#define KGFS_RULES_H

#include "write.h"

KG_BEGIN_DECLARATIONS

/* A longer text gives KG_LIMIT. The limit may rise. */
#define KG_RULES_MOST_BYTES ((size_t)16 << 20)

/* Adds to `change` the edges that the rules in `text` derive from kg_change_snapshot, for the
 * caller to commit or, after a failure, abandon. `name` stands for the text in messages. Edges that
 * the store cannot hold, such as one from a literal, take part in the reasoning but are left out,
 * and a notice counts them. It draws on the change's budget. */
KgStatus kg_change_infer(KgChange *change, KgSpan text, const char *name, const KgWatch *watch,
                         KgError *error);

KG_END_DECLARATIONS

#endif
