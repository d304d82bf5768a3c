/* Loading libarchive. */
#include "loader/libarchive.h"

#include "store/base/memory.h"

KgStatus libarchive_load(Libarchive *library, KgError *error)
{
    static const char *const functions[] = {LIBARCHIVE_FUNCTIONS(SHARED_LIBRARY_NAME)};
    static const SharedLibrary shared = {"libarchive.so.13", "libarchive13", "a zip or tar archive",
                                         functions, COUNT_OF(functions)};
    return shared_library_load(&shared, library, error);
}
