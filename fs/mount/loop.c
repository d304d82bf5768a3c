/* A leader receives, and followers wait for their turn. Waking a follower costs more than most
 * requests, so while one client sends small ones the leader serves them itself. */
#include "fs/mount/loop.h"

#include "store/base/clock.h"
#include "store/base/memory.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define MOST_WORKERS 64
#define MOST_FOLLOWERS 8
#define SMALL_READ (16 * KIB)
#define STACK_SIZE (8 * MIB) /* whatever ulimit says */
#define WAKE_SIGNAL SIGUSR1
#define LINGER_SECONDS 100e-6
#define CATCH_UP_SECONDS 0.25 /* a device that is never empty must not hold a caller for good */
#define MOST_SKIPPED 1024U

struct Worker {
    Loop *loop;
    pthread_t thread;
    bool leading;
    unsigned reluctance, turns_to_skip; /* of lingering */
};

static _Thread_local Worker *this_worker;

static void *work(void *context);

int loop_create_thread(pthread_t *thread, void *(*run)(void *context), void *context)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    int failure = pthread_create(thread, &attributes, run, context);
    pthread_attr_destroy(&attributes);
    return failure;
}

/* The caller holds the lock. Returns an errno. */
static int add_worker(Loop *loop)
{
    pthread_t thread;
    int failure = loop_create_thread(&thread, work, loop);
    if (!failure) {
        loop->workers++;
        loop->followers++;
    }
    return failure;
}

void loop_release_leader(void)
{
    Worker *worker = this_worker;
    if (!worker || !worker->leading)
        return;
    Loop *loop = worker->loop;
    pthread_mutex_lock(&loop->lock);
    worker->leading = false;
    loop->leader = NULL;
    if (!loop->followers && loop->workers < MOST_WORKERS && !loop->stopping)
        (void)add_worker(loop); /* if not, the first to finish leads */
    pthread_mutex_unlock(&loop->lock);
    pthread_cond_signal(&loop->no_leader);
}

/* False if the worker is to end. A new one already counts as a follower. */
static bool await_lead(Worker *worker, bool is_new)
{
    Loop *loop = worker->loop;
    pthread_mutex_lock(&loop->lock);
    loop->followers += !is_new;
    while (loop->leader && !loop->stopping && loop->followers <= MOST_FOLLOWERS)
        pthread_cond_wait(&loop->no_leader, &loop->lock);
    loop->followers--;
    bool leads = !loop->leader && !loop->stopping;
    if (leads) {
        loop->leader = worker;
        worker->leading = true;
    }
    pthread_mutex_unlock(&loop->lock);
    return leads;
}

static bool is_small(const struct fuse_in_header *header)
{
    switch (header->opcode) {
    case FUSE_READ:
        return ((const struct fuse_read_in *)(header + 1))->size <= SMALL_READ;
    case FUSE_LOOKUP:
    case FUSE_FORGET:
    case FUSE_BATCH_FORGET:
    case FUSE_GETATTR:
    case FUSE_READLINK:
    case FUSE_OPEN:
    case FUSE_OPENDIR:
    case FUSE_READDIR:
    case FUSE_RELEASEDIR:
    case FUSE_IOCTL: /* isatty */
    case FUSE_INTERRUPT:
        return true;
    default:
        return false;
    }
}

static void serve(Loop *loop, const struct fuse_buf *request)
{
    const struct fuse_in_header *header = request->mem;
    if (header->opcode == FUSE_INIT) {
        fuse_process_init(loop->session, request);
        return;
    }
    bool same_caller = !header->pid || header->pid == loop->last_caller;
    if (header->pid)
        loop->last_caller = header->pid;
    if (header->opcode != FUSE_RELEASE && (!same_caller || !is_small(header)))
        loop_release_leader();
    bool releases = header->opcode == FUSE_RELEASE;
    loop->releasing += releases;
    fuse_session_process_buf(loop->session, request);
    loop->releasing -= releases;
}

/* Waking a thread on another core can cost more than a request, above all in a virtual machine. So
 * the leader looks out for the next one for a moment before it sleeps; but the more often that is
 * in vain, as when the client needs this very core, the more turns it leaves out. */
static void linger(Worker *worker)
{
    if (worker->turns_to_skip > 0) {
        worker->turns_to_skip--;
        return;
    }
    struct pollfd device = {.fd = fuse_session_fd(worker->loop->session), .events = POLLIN};
    double start = seconds_now(), waited = 0;
    while (waited < LINGER_SECONDS && poll(&device, 1, 0) == 0)
        waited = seconds_now() - start;
    if (waited < LINGER_SECONDS)
        worker->reluctance -= worker->reluctance > 0;
    else
        worker->turns_to_skip = worker->reluctance =
            LESSER(2 * worker->reluctance + 8, MOST_SKIPPED);
}

static void retire(Worker *worker)
{
    Loop *loop = worker->loop;
    pthread_mutex_lock(&loop->lock);
    if (loop->has_ended)
        pthread_join(loop->ended, NULL);
    loop->ended = worker->thread;
    loop->has_ended = true;
    loop->workers--;
    if (loop->leader == worker)
        loop->leader = NULL;
    pthread_cond_broadcast(&loop->change);
    pthread_mutex_unlock(&loop->lock);
}

static void *work(void *context)
{
    Loop *loop = context;
    Worker worker = {.loop = loop, .thread = pthread_self()};
    struct fuse_buf request = {0};
    this_worker = &worker;
    for (bool leads = await_lead(&worker, true); leads && !loop->stopping;) {
        loop->turns++;
        int size = fuse_session_receive_buf(loop->session, &request);
        if (size > 0) {
            serve(loop, &request);
        } else if (size != -EINTR && size != -EAGAIN) {
            loop->failure = -size;
            loop->stopping = true;
            kill(getpid(), SIGTERM);
        }
        if (worker.leading)
            linger(&worker);
        leads = worker.leading || await_lead(&worker, false);
    }
    free(request.mem);
    this_worker = NULL;
    retire(&worker);
    return NULL;
}

static void wake(int number)
{
    (void)number;
}

KgStatus loop_start(Loop *loop, struct fuse_session *session, KgError *error)
{
    *loop = (Loop){.session = session,
                   .lock = PTHREAD_MUTEX_INITIALIZER,
                   .no_leader = PTHREAD_COND_INITIALIZER,
                   .change = PTHREAD_COND_INITIALIZER};
    sigaction(WAKE_SIGNAL, &(struct sigaction){.sa_handler = wake}, NULL);
    pthread_mutex_lock(&loop->lock);
    int failure = add_worker(loop);
    pthread_mutex_unlock(&loop->lock);
    errno = failure;
    return failure ? FAIL_ERRNO(error, "cannot start a thread") : KG_OK;
}

/* Once the device is empty, the leader has taken every earlier request; and it has handed over any
 * close among them when it starts its next turn. */
void loop_catch_up(Loop *loop)
{
    struct pollfd device = {.fd = fuse_session_fd(loop->session), .events = POLLIN};
    double end = seconds_now() + CATCH_UP_SECONDS;
    while (poll(&device, 1, 0) > 0 && !loop->stopping && seconds_now() < end)
        usleep(20);
    for (unsigned turn = loop->turns; loop->turns == turn && !loop->stopping && seconds_now() < end;
         usleep(20)) {
        pthread_mutex_lock(&loop->lock);
        if (loop->leader && !loop->releasing)
            pthread_kill(loop->leader->thread, WAKE_SIGNAL);
        pthread_mutex_unlock(&loop->lock);
    }
}

void loop_stop(Loop *loop)
{
    pthread_mutex_lock(&loop->lock);
    loop->stopping = true;
    pthread_cond_broadcast(&loop->no_leader);
    while (loop->workers) {
        if (loop->leader) /* again and again, since it may not be in its read yet */
            pthread_kill(loop->leader->thread, WAKE_SIGNAL);
        wait_at_most(&loop->change, &loop->lock, 0.01);
    }
    pthread_mutex_unlock(&loop->lock);
    if (loop->has_ended)
        pthread_join(loop->ended, NULL);
}
