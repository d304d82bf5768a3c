/* A file that was written into the mount, as the store keeps it until it is applied or removed.
 *
 * A parcel is a folder STATE-NUMBER on a shelf, and holds `bytes` and `name`. So the user's name
 * for it is never a path, and one rename changes its state. Calls that return false set errno. */
#ifndef FS_TREE_UPDATES_PARCEL_H
#define FS_TREE_UPDATES_PARCEL_H

#include "store/kgfs.h"

#include <limits.h>

typedef enum {
    PARCEL_DRAFT,    /* being written, or staged; its number is random */
    PARCEL_APPLYING, /* its number is that of its line in the log, and of the commit's receipt */
    PARCEL_REJECTED
} ParcelState;

typedef struct {
    const char *shelf;
    ParcelState state;
    uint64_t number;
} Parcel;

/* Makes an empty draft, and opens its bytes for reading and writing. */
bool parcel_create(const char *shelf, const char *name, Parcel *parcel, int *bytes);

/* The path of its bytes. */
bool parcel_path(const Parcel *parcel, char path[PATH_MAX]);

bool parcel_set_name(const Parcel *parcel, const char *name);

/* Gives "unnamed" if the name is lost. */
void parcel_name(const Parcel *parcel, char name[NAME_MAX + 1]);

/* Makes the parcel and its name outlast a loss of power. Its bytes are the caller's to sync. */
bool parcel_sync(const Parcel *parcel);

/* Syncs the list of what is on the shelf and, if `and_store`, the shelf's own name. */
bool parcel_sync_shelf(const char *shelf, bool and_store);

bool parcel_move(Parcel *parcel, ParcelState state, uint64_t number);
bool parcel_remove(const Parcel *parcel);

/* Gives the parcels on a shelf by state, and then by number. The caller frees `*parcels`. */
KgStatus parcel_list(const char *shelf, Parcel **parcels, size_t *count, KgError *error);

#endif
