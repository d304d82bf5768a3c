/* The former place of store/term/real.h. */
#include "store/term/real.h"
