/* How commands get at a store. Each takes a mount point for one, too. */
#ifndef FS_CLI_ACCESS_H
#define FS_CLI_ACCESS_H

#include "fs/cli/command.h"

/* --lang and --name-relation, which go by the same names in a tree and in a mount. */
extern const OptionGroup naming_options;

/* --history, --no-upkeep and --dry-run. */
extern const OptionGroup update_options;

/* Opens the tree of the call's first operand, with the options that the call gives. */
KgStatus access_tree(const Call *call, KgTree **out, KgError *error);

/* Opens a session on the call's first operand, with its resources and its --history. */
KgStatus access_session(const Call *call, KgSession **out, KgError *error);

/* Applies and frees `update`, says what it did under `name`, and compacts if that is due. With
 * --dry-run it prints the patch instead. */
KgStatus access_apply(const Call *call, KgSession *session, KgUpdate *update, const char *name,
                      KgError *error);

/* Writes to standard output. */
extern const KgSink access_output;

#endif
