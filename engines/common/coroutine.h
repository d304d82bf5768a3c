/* A function that runs on a large stack of its own, and can pause to hand results to its caller.
 *
 * It is a thread that takes turns with the caller: exactly one of the two runs at any time, so they
 * share data without locks. */
#ifndef ENGINES_COMMON_COROUTINE_H
#define ENGINES_COMMON_COROUTINE_H

#include "store/kgfs.h"

#include <pthread.h>
#include <semaphore.h>

typedef KgStatus CoroutineBody(void *context);

/* Start from {body, context}. It must not move once it has been resumed. */
typedef struct {
    CoroutineBody *body;
    void *context;
    bool started, ended;
    KgStatus status; /* of the body, once it has ended */
    pthread_t thread;
    sem_t resumed, paused;
} Coroutine;

/* Runs the body until it pauses, which gives KG_OK, or ends, which gives its status, now and from
 * then on. A body that has started must be resumed until it ends. */
KgStatus coroutine_resume(Coroutine *coroutine);

/* For the body: returns when it is next resumed. */
void coroutine_pause(Coroutine *coroutine);

#endif
