/* Who reads which update. */
#include "fs/tree/updates/handlers.h"

#include "fs/tree/engines/answers.h"
#include "fs/tree/engines/rules.h"
#include "store/base/file.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    Inbox inbox;
    /* Whether the file is this handler's; NULL takes all. `head` is its first bytes, and is empty
     * for what cannot be read twice. */
    bool (*claims)(const char *name, KgSpan head);
    KgStatus (*read)(KgChange *change, const Update *update, KgError *error);
} Handler;

static KgAction action_of(Inbox inbox)
{
    return inbox == INBOX_ADD ? KG_ADD : inbox == INBOX_REMOVE ? KG_REMOVE : KG_PATCH;
}

static KgStatus read_edges(KgChange *change, const Update *update, KgError *error)
{
    const char *name = strcmp(update->name, update->path) == 0 ? NULL : update->name;
    return kg_change_read(change, action_of(update->inbox), update->path, name, update->options,
                          error);
}

/* The first that claims a file reads it. */
static const Handler handlers[] = {
    {INBOX_ADD, NULL, read_edges},
    {INBOX_REMOVE, NULL, read_edges},
    {INBOX_PATCH, answer_claims_update, answer_read_update},
    {INBOX_PATCH, NULL, read_edges},
    {INBOX_INFER, NULL, rules_read_update},
};

/* The first bytes of standard input, if it is a file or a pipe. They stay there. */
static KgSpan peek_input(char *head, size_t size)
{
    off_t offset = lseek(STDIN_FILENO, 0, SEEK_CUR);
    ssize_t length = offset >= 0 ? pread(STDIN_FILENO, head, size, offset) : 0;
    int copy[2];
    if (offset < 0 && pipe2(copy, O_CLOEXEC) == 0) {
        length = tee(STDIN_FILENO, copy[1], size, 0) > 0 ? read(copy[0], head, size) : 0;
        file_close(copy[0]);
        file_close(copy[1]);
    }
    return (KgSpan){head, (size_t)GREATER(length, 0)};
}

static KgSpan read_head(const char *path, char *head, size_t size)
{
    struct stat status;
    if (strcmp(path, "-") == 0)
        return peek_input(head, size);
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return SPAN("");
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file >= 0 ? pread(file, head, size, 0) : 0;
    file_close(file);
    return (KgSpan){head, (size_t)GREATER(length, 0)};
}

static const Handler *handler_of(const Update *update)
{
    char head[8 * KIB];
    for (const Handler *handler = handlers; handler < handlers + COUNT_OF(handlers); handler++)
        if (handler->inbox == update->inbox &&
            (!handler->claims ||
             handler->claims(update->name, read_head(update->path, head, sizeof head))))
            return handler;
    return NULL;
}

KgStatus handler_read(KgChange *change, const Update *update, KgError *error)
{
    const Handler *handler = handler_of(update);
    if (!handler)
        return FAIL(error, KG_UNSUPPORTED, "%s: nothing reads this kind of update", update->name);
    return handler->read(change, update, error);
}

bool handler_is_library(const Update *update, KgAction *action)
{
    const Handler *handler = handler_of(update);
    *action = action_of(update->inbox);
    return handler && handler->read == read_edges;
}
