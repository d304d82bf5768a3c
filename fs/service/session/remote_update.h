/* Reading an update in the client, and handing it to the daemon. */
#ifndef FS_SERVICE_SESSION_REMOTE_UPDATE_H
#define FS_SERVICE_SESSION_REMOTE_UPDATE_H

#include "fs/service/session/client.h"
#include "fs/service/updates/update.h"

/* `client` is open, and `submit` has the resources. `store` is the path of the store. */
KgStatus remote_update_apply(Client *client, const char *store, KgUpdate *update,
                             SubmitBody *submit, KgBudget *budget, KgOutcome *outcome,
                             KgError *error);

#endif
