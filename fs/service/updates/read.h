/* Reading each sort of update into a change. */
#ifndef FS_SERVICE_UPDATES_READ_H
#define FS_SERVICE_UPDATES_READ_H

#include "fs/service/updates/update.h"

/* Puts the update into `change`, which the caller then commits or abandons. `store` has the
 * history. */
KgStatus update_read(KgUpdate *update, KgChange *change, OpenFolder store, KgError *error);

#endif
