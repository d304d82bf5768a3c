/* Loading libmicrohttpd. */
#include "fs/http/libmicrohttpd.h"

#include "store/base/memory.h"

Libmicrohttpd mhd;

KgStatus libmicrohttpd_load(KgError *error)
{
    static const char *const functions[] = {LIBMICROHTTPD_FUNCTIONS(SHARED_LIBRARY_NAME)};
    static const SharedLibrary shared = {"libmicrohttpd.so.12", "libmicrohttpd12", "serving HTTP",
                                         functions, COUNT_OF(functions)};
    return shared_library_load(&shared, &mhd, error);
}
