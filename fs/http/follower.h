/* Seeing another process's update in the very next request, and not only at the next tick. */
#ifndef FS_HTTP_FOLLOWER_H
#define FS_HTTP_FOLLOWER_H

#include "fs/service/service.h"

typedef struct {
    int events;             /* of the store's folder; -1 if there is nothing to follow */
    atomic_uint refreshing; /* threads that have taken events, and not yet acted on them */
} HttpFollower;

/* Where the folder cannot be watched, the ticks have to do. */
void http_follower_start(HttpFollower *follower, const Service *service);

/* Returns when `service` shows every commit that came before the call. */
void http_follow(HttpFollower *follower, Service *service);

#endif
