/* Becoming a daemon. The child sends its parent one KgError: that of a failed start, or KG_OK. */
#include "fs/cli/background.h"

#include "fs/cli/console.h"
#include "store/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

struct Background {
    int parent; /* the pipe to it; -1 once it has been told */
};

static void tell_parent(Background *background, const KgError *error)
{
    (void)file_write(background->parent, error, sizeof *error);
    file_close(background->parent);
    background->parent = -1;
}

void background_detach(Background *background)
{
    int null = open("/dev/null", O_RDWR);
    (void)setsid();
    (void)!chdir("/");
    for (int file = STDIN_FILENO; null >= 0 && file <= STDERR_FILENO; file++)
        dup2(null, file);
    if (null > STDERR_FILENO)
        file_close(null);
    console_use_system_log();
    tell_parent(background, &(KgError){.status = KG_OK});
}

/* A descriptor that the daemon inherited would keep a caller's pipe, lock or update open. */
static void close_inherited(int kept)
{
    if (kept > STDERR_FILENO + 1)
        (void)close_range(STDERR_FILENO + 1, (unsigned)kept - 1, 0);
    (void)close_range((unsigned)kept + 1, ~0U, 0);
}

static _Noreturn void be_child(BackgroundWork *work, void *context, int parent)
{
    Background background = {parent};
    KgError error = {.status = KG_OK};
    close_inherited(parent);
    KgStatus status = error_finish(&error, work(context, &background, &error));
    if (background.parent >= 0)
        tell_parent(&background, &error);
    else if (status != KG_OK)
        console_say("kgfs: %s", error.message);
    _exit(status != KG_OK);
}

KgStatus background_run(BackgroundWork *work, void *context, KgError *error)
{
    int ends[2];
    for (int file = STDIN_FILENO; file <= STDERR_FILENO; file++)
        if (fcntl(file, F_GETFD) < 0) /* or detaching would replace a file of the daemon's */
            (void)open("/dev/null", O_RDWR);
    if (pipe2(ends, O_CLOEXEC) != 0)
        return FAIL_ERRNO(error, "cannot start the daemon");
    pid_t child = fork();
    if (child == 0)
        be_child(work, context, ends[1]);
    file_close(ends[1]);
    ssize_t length = -1;
    while (child > 0 && (length = read(ends[0], error, sizeof *error)) < 0 && errno == EINTR)
        continue;
    file_close(ends[0]);
    if (length < 0)
        return FAIL_ERRNO(error, "cannot start the daemon");
    if (length != sizeof *error)
        error_set(error, KG_IO, "the daemon ended at once; run it with -f to see why");
    if (error->status != KG_OK)
        (void)waitpid(child, NULL, 0);
    return error->status;
}
