/* Seeing another process's update in the very next request, and not only at the next tick. */
#ifndef FS_HTTP_FOLLOWER_H
#define FS_HTTP_FOLLOWER_H

#include "fs/service/service.h"

typedef struct {
    int events;             /* of the store's folder; -1 if it is not watched */
    atomic_uint refreshing; /* threads that have taken events, and not yet acted on them */
    atomic_bool is_behind;  /* the newest version is not known to be open */
} HttpFollower;

/* Where the folder cannot be watched, each request reads the manifest. */
void http_follower_start(HttpFollower *follower, const Service *service);

/* Returns when `service` shows every commit that came before the call. KG_BUSY if it cannot, as
 * when another store has taken the path: the service's log, history and caches are the old store's.
 */
KgStatus http_follow(HttpFollower *follower, Service *service, KgError *error);

#endif
