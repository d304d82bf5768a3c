/* SPARQL in the tree: the answers under queries/, and updates under updates/patch/. */
#ifndef FS_TREE_ENGINES_ANSWERS_H
#define FS_TREE_ENGINES_ANSWERS_H

#include "engines/sparql/sparql.h"
#include "fs/tree/tree.h"
#include "fs/tree/updates/handlers.h"

/* An answer, whose variant is its SparqlFormat; and NAME.error. */
extern const EntryOps answer_ops, answer_error_ops;

/* The memory that one query or update may use on this machine. */
size_t answer_memory(void);

/* Appends the file at `path`, or standard input for "-", which `name` stands for in messages. */
KgStatus answer_read_text(const char *path, const char *name, size_t limit, KgText *text,
                          KgError *error);

/* The handler of SPARQL Update. */
bool answer_claims_update(const char *name, KgSpan head);
KgStatus answer_read_update(KgChange *change, const Update *update, KgError *error);

#endif
