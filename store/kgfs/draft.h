/* Drafts: reading what a change would leave, before it is committed. */
#ifndef KGFS_DRAFT_H
#define KGFS_DRAFT_H

#include "write.h"

KG_BEGIN_DECLARATIONS

/* Opens an empty change to the same version as `change`, which must outlive it. It takes edges as
 * any change does, but cannot be committed: end it with kg_change_abandon. */
KgStatus kg_draft_open(KgChange *change, KgChange **draft, KgError *error);

/* Moves the draft's kg_change_snapshot on to a version with all that the draft has been given, and
 * starts it afresh there. Terms keep their IDs, and new ones get IDs that the store does not know.
 * The cost is that of a small update, without its syncs. */
KgStatus kg_draft_apply(KgChange *draft, KgError *error);

KG_END_DECLARATIONS

#endif
