/* Going on in a process of its own, once the start has succeeded. */
#ifndef FS_CLI_BACKGROUND_H
#define FS_CLI_BACKGROUND_H

#include "store/kgfs.h"

typedef struct Background Background;

typedef KgStatus BackgroundWork(void *context, Background *background, KgError *error);

/* Runs `work` in a child, and returns when that has detached or failed. No other thread may be
 * running. */
KgStatus background_run(BackgroundWork *work, void *context, KgError *error);

/* Leaves the terminal and the working folder, and lets the parent return. Messages go to the system
 * log from now on. */
void background_detach(Background *background);

#endif
