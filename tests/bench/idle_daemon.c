/* idle_daemon [-f] DIR: a FUSE daemon that does nothing, as the yardstick for first reads.
 *
 * Every name is a folder, but for `out`, a file of 500 bytes. It runs libfuse's own threaded loop,
 * and lets the kernel cache all that kgfs does. fusermount3 -u ends it. */
#define FUSE_USE_VERSION 31

#include <fuse_lowlevel.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#define FILE_SIZE 500
#define FOREVER 1e7

static atomic_ulong inodes = 1;

/* Files have even numbers. */
static struct stat attributes_of(fuse_ino_t id)
{
    return (struct stat){.st_ino = id,
                         .st_nlink = 1,
                         .st_mode = id % 2 ? S_IFDIR | 0555 : S_IFREG | 0444,
                         .st_size = id % 2 ? 0 : FILE_SIZE};
}

static void look_up(fuse_req_t request, fuse_ino_t folder, const char *name)
{
    (void)folder;
    fuse_ino_t id = 2 * inodes++ + (strcmp(name, "out") != 0);
    fuse_reply_entry(request, &(struct fuse_entry_param){.ino = id,
                                                         .attr = attributes_of(id),
                                                         .attr_timeout = FOREVER,
                                                         .entry_timeout = FOREVER});
}

static void get_attributes(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)file;
    struct stat attributes = attributes_of(id);
    fuse_reply_attr(request, &attributes, FOREVER);
}

static void open_file(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)id;
    file->keep_cache = file->noflush = 1;
    fuse_reply_open(request, file);
}

static void read_file(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                      struct fuse_file_info *file)
{
    static const char bytes[FILE_SIZE];
    (void)id, (void)size, (void)file;
    fuse_reply_buf(request, bytes, offset ? 0 : sizeof bytes);
}

int main(int count, char **words)
{
    static const struct fuse_lowlevel_ops handlers = {
        .lookup = look_up, .getattr = get_attributes, .open = open_file, .read = read_file};
    struct fuse_args arguments = FUSE_ARGS_INIT(count, words);
    struct fuse_cmdline_opts options;
    if (fuse_parse_cmdline(&arguments, &options) != 0 || !options.mountpoint)
        return 2;
    struct fuse_session *session = fuse_session_new(&arguments, &handlers, sizeof handlers, NULL);
    if (!session || fuse_session_mount(session, options.mountpoint) != 0)
        return 1;
    fuse_daemonize(options.foreground);
    int failure = fuse_session_loop_mt(session, 0);
    fuse_session_unmount(session);
    fuse_session_destroy(session);
    fuse_opt_free_args(&arguments);
    free(options.mountpoint);
    return failure != 0;
}
