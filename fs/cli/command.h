/* What a command is, and what it is given. */
#ifndef FS_CLI_COMMAND_H
#define FS_CLI_COMMAND_H

#include "store/base/text.h"

typedef struct {
    const char *name;  /* without the dashes; NULL ends a list */
    const char *value; /* what the help calls its value; NULL for a flag */
    const char *help;
    char letter;   /* of a short form, or 0 */
    bool optional; /* the value may be left out, and so must follow "=" */
} Option;

typedef struct {
    const char *title;
    const Option *options;
    bool library; /* they go to kg_options_set */
} OptionGroup;

typedef struct {
    const Option *option;
    const OptionGroup *group;
    const char *value; /* NULL if it has none */
} Given;

/* A parsed command line. */
typedef struct {
    const char **operands;
    size_t operand_count;
    Given *given; /* in their order */
    size_t given_count;
    bool wants_help;
    KgOptions *options;   /* from the library's groups */
    const KgWatch *watch; /* shows progress and notices, and hears Ctrl-C */
} Call;

#define ANY_NUMBER SIZE_MAX

typedef struct {
    const char *name;
    const char *operands;          /* as the help shows them */
    size_t least, most;            /* operands */
    const char *summary;           /* for the list of commands */
    const char *details;           /* whole lines, for its own help */
    const char *example;           /* whole lines */
    const OptionGroup *groups[14]; /* ended by NULL */
    bool only_reads;               /* it leaves nothing to tidy, so a signal may end it at once */
    /* The caller prints `error`, and exits with 2 after KG_BAD_USAGE or 1 after another failure. */
    KgStatus (*run)(const Call *call, KgError *error);
    /* In place of `run`. The exit status is that of diff(1): 1 if `*differs`, 2 after a failure. */
    KgStatus (*compare)(const Call *call, bool *differs, KgError *error);
} Command;

/* Parses the words after the command's name. `call` is to be freed after a failure too. */
KgStatus call_parse(Call *call, const Command *command, char *const *words, size_t count,
                    KgError *error);
void call_free(Call *call);

bool call_has(const Call *call, const char *option);

/* The value last given to `option`, or NULL. */
const char *call_value(const Call *call, const char *option);

/* Groups that several commands take. */
extern const OptionGroup input_options, prefix_options, graph_options, layout_options,
    resource_options, upkeep_options;

extern const Command load_command, mount_command, unmount_command, serve_command, ls_command,
    cat_command;
extern const Command add_command, remove_command, patch_command, infer_command;
extern const Command merge_command, rebuild_command, check_command;
extern const Command undo_command, drop_command, diff_command, sync_command, backup_command;
extern const Command query_command, embed_command;

#endif
