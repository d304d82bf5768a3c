/* Living through SIGBUS, which is how a mapped file fails when it is cut short or its disk does.
 *
 * The lost page is replaced by zeros, so that the read comes to an end, and the guard trips: from
 * then on no answer may be trusted. While the store is being changed the process dies instead, as
 * zeros must never be written back, and a crash loses nothing. */
#ifndef FS_MOUNT_GUARD_H
#define FS_MOUNT_GUARD_H

#include <stdbool.h>

void guard_install(void);
bool guard_tripped(void);

/* False, with nothing to end, if the guard has tripped. */
bool guard_begin_change(void);
void guard_end_change(void);

#endif
