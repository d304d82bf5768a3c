/* Coroutines as threads, which sanitizers, debuggers and language runtimes all understand. */
#include "engines/common/coroutine.h"

#include "store/base/memory.h"

#include <assert.h>

/* Twice what the largest SPARQL request needs. Only the pages that are touched take memory. */
#define STACK_BYTES (8 * MIB)

static void wait_for(sem_t *turn)
{
    while (sem_wait(turn) != 0) /* only a signal interrupts it */
        continue;
}

static void *run_body(void *argument)
{
    Coroutine *coroutine = argument;
    coroutine->status = coroutine->body(coroutine->context);
    coroutine->ended = true;
    sem_post(&coroutine->paused);
    return NULL;
}

static bool start_thread(Coroutine *coroutine)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    bool started = pthread_attr_setstacksize(&attributes, STACK_BYTES) == 0 &&
                   sem_init(&coroutine->resumed, 0, 0) == 0 &&
                   sem_init(&coroutine->paused, 0, 0) == 0 &&
                   pthread_create(&coroutine->thread, &attributes, run_body, coroutine) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

KgStatus coroutine_resume(Coroutine *coroutine)
{
    if (coroutine->ended)
        return coroutine->status;
    if (coroutine->started) {
        sem_post(&coroutine->resumed);
    } else if (!start_thread(coroutine)) {
        coroutine->ended = true;
        return coroutine->status = KG_NO_MEMORY;
    }
    wait_for(&coroutine->paused);
    coroutine->started = true;
    if (coroutine->ended) {
        pthread_join(coroutine->thread, NULL);
        sem_destroy(&coroutine->resumed);
        sem_destroy(&coroutine->paused);
    }
    return coroutine->status;
}

void coroutine_pause(Coroutine *coroutine)
{
    assert(!coroutine->ended);
    sem_post(&coroutine->paused);
    wait_for(&coroutine->resumed);
}
