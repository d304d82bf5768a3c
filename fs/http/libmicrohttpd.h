/* The functions of libmicrohttpd that kgfs uses, loaded when a server is made. */
#ifndef FS_HTTP_LIBMICROHTTPD_H
#define FS_HTTP_LIBMICROHTTPD_H

#include "store/base/shared_library.h"

#include <microhttpd.h>

/* clang-format off */
#define LIBMICROHTTPD_FUNCTIONS(X) \
    X(MHD_add_response_header) X(MHD_create_response_from_buffer) \
    X(MHD_create_response_from_callback) X(MHD_destroy_response) X(MHD_get_connection_info) \
    X(MHD_lookup_connection_value) X(MHD_queue_response) X(MHD_resume_connection) \
    X(MHD_start_daemon) X(MHD_stop_daemon) X(MHD_suspend_connection)
/* clang-format on */

typedef struct {
    LIBMICROHTTPD_FUNCTIONS(SHARED_LIBRARY_POINTER)
} Libmicrohttpd;

extern Libmicrohttpd mhd;

/* Fills `mhd`. No server may be running. */
KgStatus libmicrohttpd_load(KgError *error);

#endif
