/* Living through SIGBUS, which is how a mapped file fails when it is cut short or its disk does.
 *
 * The lost page is replaced by zeros, so that the read comes to an end, and from
 * then on no answer may be trusted. While the store is being changed the process dies instead, as
 * zeros must never be written back, and a crash loses nothing. */
#ifndef FS_MOUNT_SIGBUS_H
#define FS_MOUNT_SIGBUS_H

#include <stdbool.h>

void sigbus_install(void);
bool sigbus_seen(void);

/* False, with nothing to end, after a SIGBUS. */
bool sigbus_begin_change(void);
void sigbus_end_change(void);

#endif
