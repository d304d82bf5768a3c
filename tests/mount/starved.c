/* Linked with the program, this keeps the countdown to a failed allocation in the file $COUNTDOWN,
 * where test_starving.py sets it. */
#include "tests/unit/support/support.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

__attribute__((constructor)) static void share_countdown(void)
{
    const char *path = getenv("COUNTDOWN");
    int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    void *shared = mmap(NULL, sizeof(atomic_long), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (shared == MAP_FAILED || close(file) != 0)
        abort();
    allocation_countdown = shared;
}
