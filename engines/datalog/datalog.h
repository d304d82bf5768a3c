/* Datalog with recursion and stratified negation over a store's graph. */
#ifndef ENGINES_DATALOG_DATALOG_H
#define ENGINES_DATALOG_DATALOG_H

#include "store/base/memory.h"

#define DATALOG_MOST_BYTES KG_RULES_MOST_BYTES

typedef struct {
    KgSpan text;
    const char *name;     /* of the text, for messages */
    const KgWatch *watch; /* or NULL */
} DatalogRequest;

/* Adds to `change` the edges that the rules derive from its snapshot, for the caller to commit or,
 * after a failure, abandon. Those that the store cannot hold, such as one from a literal, take part
 * in the reasoning but are left out, and a notice counts them. It keeps to the memory and the
 * threads of kg_change_resources. */
KgStatus datalog_infer(KgChange *change, const DatalogRequest *request, KgError *error);

#endif
