/* What all the requests of one server share. */
#ifndef FS_HTTP_CONTEXT_H
#define FS_HTTP_CONTEXT_H

#include "fs/http/follower.h"
#include "fs/http/listener.h"
#include "fs/http/metrics.h"
#include "fs/http/settings.h"
#include "fs/service/service.h"

/* What a server needs of a mount in the same daemon. Start from {0} if there is none. */
typedef struct {
    /* Returns when the service has heard of every file that was closed before the call. */
    void (*catch_up)(void *context);
    /* Fails if nothing may be read, or with `writing`, if nothing may be changed. */
    KgStatus (*check)(void *context, bool writing, KgError *error);
    void *context;
} HttpMountHooks;

/* While draining, only the updates under way go on. Once closed, no request starts to wait. */
typedef enum { HTTP_SERVING, HTTP_DRAINING, HTTP_CLOSED } HttpPhase;

typedef struct {
    const HttpSettings *settings;
    HttpListener listener;
    Service *service;
    HttpMountHooks mount;
    HttpFollower follower;
    HttpMetrics metrics;
    uid_t user;    /* whose jobs these are */
    uint64_t seed; /* differs from run to run */
    _Atomic HttpPhase phase;
    atomic_uint waiting;    /* requests that wait for the service */
    atomic_uint unanswered; /* requests that have waited, and have not ended */
    atomic_uint writing;    /* requests that may yet change the store, or tell that they did */
    atomic_uint stalled;    /* jobs that wait for a slow client */
} HttpContext;

#endif
