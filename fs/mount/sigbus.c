/* Living through SIGBUS. */
#include "fs/mount/sigbus.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

static atomic_bool tripped;
static atomic_uint changes;
static size_t page_size;

static void replace_page(int number, siginfo_t *fault, void *machine)
{
    (void)machine;
    int saved = errno;
    char *page = (char *)fault->si_addr - (uintptr_t)fault->si_addr % page_size;
    tripped = true;
    if (changes || fault->si_code != BUS_ADRERR ||
        mmap(page, page_size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) ==
            MAP_FAILED) {
        signal(number, SIG_DFL);
        raise(number);
    }
    errno = saved;
}

void sigbus_install(void)
{
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    sigaction(SIGBUS, &(struct sigaction){.sa_sigaction = replace_page, .sa_flags = SA_SIGINFO},
              NULL);
}

bool sigbus_seen(void)
{
    return tripped;
}

bool sigbus_begin_change(void)
{
    changes++;
    if (!tripped)
        return true;
    changes--;
    return false;
}

void sigbus_end_change(void)
{
    changes--;
}
