/* Taking work from other processes, on one thread however many they are. */
#ifndef FS_SERVICE_SESSION_SERVER_H
#define FS_SERVICE_SESSION_SERVER_H

#include "fs/service/service.h"

typedef struct SessionServer SessionServer;

/* Refuses, with words, a user who may not change the store. */
typedef KgStatus ServerAdmit(void *context, uid_t user, KgError *error);

/* Listens for the clients of a started, writable service. */
KgStatus session_server_start(Service *service, ServerAdmit *admit, void *context,
                              SessionServer **out, KgError *error);

/* Hangs up on those that are left. Stop the service's jobs first, so that they get their answers.
 */
void session_server_stop(SessionServer *server);

#endif
