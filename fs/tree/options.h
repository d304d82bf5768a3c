/* What the user may choose about a tree. */
#ifndef FS_TREE_OPTIONS_H
#define FS_TREE_OPTIONS_H

#include "store/kgfs.h"

/* Start from {0}. */
typedef struct {
    char *scratch;         /* absolute; NULL for the temporary folder */
    double timeout;        /* in seconds, of one computed file; 0 for none */
    uint64_t answer_limit; /* in bytes, of one computed file; 0 for the default */
    bool no_links;         /* nodes have no to/ and from/ */
    bool strict;           /* see KgQueryOptions */
    bool read_only;        /* nothing that is derived may be kept in the store's folder */
    KgNaming *naming;      /* NULL for the defaults */
} TreeOptions;

/* Options go by their names in a mount's -o list. */
bool tree_has_option(const char *name);
KgStatus tree_options_set(TreeOptions *options, const char *name, const char *value,
                          KgError *error);

/* Refuses options that make no sense for this store. */
KgStatus tree_options_check(const TreeOptions *options, KgSnapshot *snapshot, KgError *error);

/* Sets and checks one option. One that is refused leaves `options` as they were. */
KgStatus tree_options_change(TreeOptions *options, KgSnapshot *snapshot, const char *name,
                             const char *value, KgError *error);

void tree_options_free(TreeOptions *options);

#endif
