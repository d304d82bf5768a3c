/* Loading a shared library at first use. */
#include "store/base/shared_library.h"

#include "store/base/error.h"

#include <dlfcn.h>
#include <string.h>

KgStatus shared_library_load(const SharedLibrary *library, void *pointers, KgError *error)
{
    void *handle = dlopen(library->file, RTLD_NOW | RTLD_LOCAL), *function = handle;
    for (size_t i = 0; function && i < library->count; i++) {
        function = dlsym(handle, library->functions[i]);
        memcpy((char *)pointers + i * sizeof function, &function, sizeof function);
    }
    if (function)
        return KG_OK;
    const char *cause = dlerror();
    return FAIL(error, KG_UNSUPPORTED, "%s needs %s (%s); on Debian, install %s", library->purpose,
                library->file, cause ? cause : "it cannot be loaded", library->package);
}
