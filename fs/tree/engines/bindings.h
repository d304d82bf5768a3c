/* The terms that a path gives a query's variables: queries/NAME/x=TERM/y=TERM.tsv */
#ifndef FS_TREE_ENGINES_BINDINGS_H
#define FS_TREE_ENGINES_BINDINGS_H

#include "fs/tree/tree.h"

#define BINDING_ADVICE                                                                             \
    "a binding is VARIABLE=TERM, with a term as the tree prints it, such as x=ex:Vienna, "         \
    "x=\"Wien\"@de or x=5"

/* Whether `binding` is VARIABLE=TERM, with a term that the graph has, or else at least a term. */
typedef enum { BINDING_MALFORMED, BINDING_NEW_TERM, BINDING_KNOWN_TERM } BindingKind;

KgStatus binding_classify(KgSnapshot *snapshot, KgSpan binding, BindingKind *kind);

/* Binds all of `entry->arguments`. */
KgStatus bindings_apply(const Entry *entry, KgQuery *query, KgError *error);

/* Binds VARIABLE=TERM as a command line has it: the term is printed, and keeps its slashes. */
KgStatus binding_apply_printed(KgSnapshot *snapshot, KgQuery *query, const char *binding,
                               KgError *error);

#endif
