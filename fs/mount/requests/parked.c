/* Requests that wait. Only their own thread takes them off the list, so it can walk that unlocked.
 */
#include "fs/mount/requests/parked.h"

#include "fs/mount/requests/caller.h"
#include "fs/mount/requests/request.h"
#include "store/base/clock.h"

#include <errno.h>
#include <stdlib.h>

#define LOOK_SECONDS 0.02

static void note_ready(Waiter *waiter)
{
    Request *request = (Request *)waiter;
    ParkedRequests *parked = &request->mount->parked;
    pthread_mutex_lock(&parked->lock);
    request->next_ready = NULL;
    *parked->ready_end = request;
    parked->ready_end = &request->next_ready;
    pthread_cond_signal(&parked->change);
    pthread_mutex_unlock(&parked->lock);
}

static const char *copy_text(char **room, const char *text, size_t length)
{
    char *copy = *room;
    *(char *)mempcpy(copy, text, length) = '\0';
    *room += length + 1;
    return copy;
}

Waiter *request_try_park(Request *request, void (*resume)(Request *request))
{
    ParkedRequests *parked = &request->mount->parked;
    size_t new_length = strlen(request->new_name);
    Request *copy = malloc(sizeof *copy + request->name.length + new_length + 2);
    if (!copy)
        return NULL;
    char *room = (char *)(copy + 1);
    *copy = *request;
    copy->name.data = copy_text(&room, request->name.data, request->name.length);
    copy->new_name = copy_text(&room, request->new_name, new_length);
    copy->waiter = (Waiter){.done = note_ready};
    copy->resume = resume;
    copy->previous = NULL;
    request->snapshot = NULL;

    pthread_mutex_lock(&parked->lock);
    if ((copy->next = parked->parked))
        copy->next->previous = copy;
    else
        pthread_cond_signal(&parked->change);
    parked->parked = copy;
    pthread_mutex_unlock(&parked->lock);
    return &copy->waiter;
}

Waiter *request_park(Request *request, void (*resume)(Request *request))
{
    Waiter *waiter = request_try_park(request, resume);
    if (!waiter)
        request_fail(request, KG_NO_MEMORY);
    return waiter;
}

/* The kernel tells of a caller's first signal only, so one that was harmless is looked at again. */
static void interrupt_some(const ParkedRequests *parked, Request *request)
{
    for (double now = seconds_now(); request; request = request->next) {
        if (fuse_req_interrupted(request->fuse) &&
            caller_wants_to_stop(request->caller, request->closing))
            request->give_up_at = 0;
        else if (request->give_up_at == 0 || now < request->give_up_at)
            continue;
        scheduler_interrupt(parked->scheduler, &request->waiter);
    }
}

static Request *take_ready(ParkedRequests *parked)
{
    Request *request = parked->ready;
    if (!(parked->ready = request->next_ready))
        parked->ready_end = &parked->ready;
    *(request->previous ? &request->previous->next : &parked->parked) = request->next;
    if (request->next)
        request->next->previous = request->previous;
    return request;
}

static void *serve(void *context)
{
    ParkedRequests *parked = context;
    double next_look = 0;
    pthread_mutex_lock(&parked->lock);
    while (parked->parked || !parked->stopping) {
        Request *request = parked->parked;
        if (!request) {
            pthread_cond_wait(&parked->change, &parked->lock);
        } else if (seconds_now() >= next_look) {
            pthread_mutex_unlock(&parked->lock);
            interrupt_some(parked, request);
            next_look = seconds_now() + LOOK_SECONDS;
            pthread_mutex_lock(&parked->lock);
        } else if (parked->ready) {
            request = take_ready(parked);
            pthread_mutex_unlock(&parked->lock);
            request_run(request, request->resume);
            free(request);
            pthread_mutex_lock(&parked->lock);
        } else {
            wait_at_most(&parked->change, &parked->lock, LOOK_SECONDS);
        }
    }
    pthread_mutex_unlock(&parked->lock);
    return NULL;
}

KgStatus parked_start(ParkedRequests *parked, Scheduler *scheduler, KgError *error)
{
    *parked = (ParkedRequests){.scheduler = scheduler,
                               .lock = PTHREAD_MUTEX_INITIALIZER,
                               .change = PTHREAD_COND_INITIALIZER,
                               .ready_end = &parked->ready};
    errno = loop_create_thread(&parked->thread, serve, parked);
    parked->started = errno == 0;
    return parked->started ? KG_OK : FAIL_ERRNO(error, "cannot start a thread");
}

void parked_stop(ParkedRequests *parked)
{
    if (!parked->started)
        return;
    pthread_mutex_lock(&parked->lock);
    parked->stopping = true;
    pthread_cond_signal(&parked->change);
    pthread_mutex_unlock(&parked->lock);
    pthread_join(parked->thread, NULL);
}
