/* The micro-benchmark behind υ. */
#ifndef LOADER_BUILD_CALIBRATE_H
#define LOADER_BUILD_CALIBRATE_H

#include "store/kgfs.h"

/* The number of groups, from 16 to 64, up to which this machine finds one as quickly by walking as
 * by halving. Takes about a millisecond. */
uint64_t calibrate_upsilon(void);

#endif
