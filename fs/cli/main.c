/* kgfs: finds the command, runs it, and reports how it went. */
#include "fs/cli/console.h"
#include "fs/cli/help.h"

#include <signal.h>
#include <unistd.h>

/* clang-format off */
static const Command *const commands[] = {
    &load_command,
    &mount_command,
    &unmount_command,
    &serve_command,
    &ls_command,
    &cat_command,
    &add_command,
    &remove_command,
    &patch_command,
    &infer_command,
    &undo_command,
    &diff_command,
    &sync_command,
    &drop_command,
    &backup_command,
    &merge_command,
    &rebuild_command,
    &check_command,
    &query_command,
    &embed_command,
    NULL,
};
/* clang-format on */

/* What other programs call the same thing. */
static const char *const synonyms[][2] = {
    {"umount", "unmount"}, {"import", "load"},   {"create", "load"},  {"list", "ls"},
    {"export", "cat"},     {"dump", "cat"},      {"insert", "add"},   {"rm", "remove"},
    {"delete", "remove"},  {"compact", "merge"}, {"fsck", "check"},   {"verify", "check"},
    {"sparql", "query"},   {"revert", "undo"},   {"compare", "diff"}, {"refresh", "sync"},
    {"server", "serve"},   {"http", "serve"},    {NULL, NULL},
};

static KgStatus find_command(const char *name, const Command **out, KgError *error)
{
    Suggestion suggestion = {.typed = span_of(name)};
    for (const Command *const *command = commands; *command; command++) {
        if (strcmp(name, (*command)->name) == 0) {
            *out = *command;
            return KG_OK;
        }
        suggestion_consider(&suggestion, (*command)->name);
    }
    for (size_t i = 0; synonyms[i][0]; i++)
        if (strcmp(name, synonyms[i][0]) == 0)
            suggestion.best = synonyms[i][1];
    if (suggestion.best)
        return FAIL(error, KG_BAD_USAGE, "unknown command '%s'; did you mean '%s'?", name,
                    suggestion.best);
    return FAIL(error, KG_BAD_USAGE, "unknown command '%s'", name);
}

static volatile sig_atomic_t failure_status = 1;

/* The store's files are mapped, so this is how a read of them fails. */
static void report_lost_pages(int number)
{
    static const char message[] = "kgfs: a file was cut short or became unreadable while in use; "
                                  "run 'kgfs check' on the store\n";
    (void)number;
    (void)!write(STDERR_FILENO, message, sizeof message - 1);
    _exit(failure_status);
}

static KgStatus run_command(const Command *command, char **words, size_t count, bool *differs,
                            KgError *error)
{
    Call call;
    if (command->compare)
        failure_status = 2;
    KgStatus status = call_parse(&call, command, words, count, error);
    if (status == KG_OK && call.wants_help) {
        help_describe(stdout, command);
    } else if (status == KG_OK) {
        signal(SIGBUS, report_lost_pages);
        signal(SIGXFSZ, SIG_IGN);
        if (!command->only_reads)
            console_catch_signals();
        call.watch = &console_watch;
        status =
            command->compare ? command->compare(&call, differs, error) : command->run(&call, error);
    }
    call_free(&call);
    return status;
}

/* Takes the first word that is not an option's out of `words`, as the command. */
static KgStatus take_command(char **words, size_t count, const Command **command, KgError *error)
{
    for (size_t i = 1; words[0][0] == '-' && i < count; i++) {
        if (find_command(words[i], command, NULL) == KG_OK) {
            memmove(words + 1, words, i * sizeof *words);
            return KG_OK;
        }
    }
    return find_command(words[0], command, error);
}

static KgStatus dispatch(char **words, size_t count, const Command **command, bool *differs,
                         KgError *error)
{
    const char *first = words[0];
    if (strcmp(first, "--version") == 0 || strcmp(first, "-V") == 0 ||
        strcmp(first, "version") == 0) {
        printf("kgfs %s (store format %d)\n", kg_version(), KG_FORMAT);
    } else if (strcmp(first, "--help") != 0 && strcmp(first, "-h") != 0 &&
               strcmp(first, "help") != 0) {
        TRY(take_command(words, count, command, error));
        TRY(run_command(*command, words + 1, count - 1, differs, error));
    } else if (count > 1) {
        TRY(find_command(words[1], command, error));
        help_describe(stdout, *command);
    } else {
        help_list_commands(stdout, commands);
    }
    if (fflush(stdout) != 0 || ferror(stdout))
        return FAIL_ERRNO(error, "cannot write to standard output");
    return KG_OK;
}

int main(int count, char **words)
{
    if (count < 2) {
        help_list_commands(stderr, commands);
        return 2;
    }
    const Command *command = NULL;
    bool differs = false;
    KgError error;
    error_clear(&error);
    KgStatus status = dispatch(words + 1, (size_t)count - 1, &command, &differs, &error);
    if (error_finish(&error, status) != KG_OK)
        console_say("kgfs: %s", error.message);
    if (status == KG_BAD_USAGE)
        console_say("Try 'kgfs %s%s--help'.", command ? command->name : "", command ? " " : "");
    console_finish();
    return status == KG_OK ? differs : status == KG_BAD_USAGE ? 2 : failure_status;
}
