// The fastest plain libfuse3 server for one temperature: low-level API, one thread, a fixed table.
// It has our paths, mount options and caching. Usage: peer DIRECTORY NAME_CACHE_SECONDS
#define FUSE_USE_VERSION 34
#include <errno.h>
#include <fuse_lowlevel.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char target[] = "../../devices/virtual/thermal/thermal_zone0";
static const double a_day = 86400;
static double name_cache;

// The index is the inode number.
static const struct {
  fuse_ino_t parent;
  const char *name;
  mode_t mode;
} nodes[] = {
    {0, "", 0},
    {0, "", S_IFDIR | 0755},
    {1, "class", S_IFDIR | 0755},
    {2, "thermal", S_IFDIR | 0755},
    {3, "thermal_zone0", S_IFLNK | 0777},
    {1, "devices", S_IFDIR | 0755},
    {5, "virtual", S_IFDIR | 0755},
    {6, "thermal", S_IFDIR | 0755},
    {7, "thermal_zone0", S_IFDIR | 0755},
    {8, "temp", S_IFREG | 0444},
};

static struct stat describe(fuse_ino_t id) {
  mode_t mode = nodes[id].mode;
  off_t size = S_ISLNK(mode) ? strlen(target) : S_ISREG(mode) ? 4096 : 0;
  return (struct stat){.st_ino = id, .st_mode = mode, .st_nlink = 1, .st_size = size};
}

static void on_init(void *data, struct fuse_conn_info *connection) {
  connection->want |= connection->capable & FUSE_CAP_CACHE_SYMLINKS;
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name) {
  for (fuse_ino_t id = 2; id < sizeof nodes / sizeof *nodes; id++) {
    if (nodes[id].parent != parent || strcmp(nodes[id].name, name)) continue;
    struct fuse_entry_param entry = {
        .ino = id, .attr = describe(id), .attr_timeout = a_day, .entry_timeout = name_cache};
    fuse_reply_entry(request, &entry);
    return;
  }
  fuse_reply_err(request, ENOENT);
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file) {
  struct stat attributes = describe(id);
  fuse_reply_attr(request, &attributes, a_day);
}

static void on_readlink(fuse_req_t request, fuse_ino_t id) { fuse_reply_readlink(request, target); }

static void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file) {
  file->direct_io = 1;
  fuse_reply_open(request, file);
}

static void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset, struct fuse_file_info *file) {
  char text[16];
  int length = snprintf(text, sizeof text, "%d\n", 37000);
  fuse_reply_buf(request, text, offset ? 0 : length);
}

int main(int argc, char **argv) {
  // With no flush callback, the kernel sends FLUSH once and never again.
  static const struct fuse_lowlevel_ops ops = {.init = on_init,
                                               .lookup = on_lookup,
                                               .getattr = on_getattr,
                                               .readlink = on_readlink,
                                               .open = on_open,
                                               .read = on_read};
  if (argc != 3) return 2;
  name_cache = atof(argv[2]);
  char *options[] = {argv[0], "-odefault_permissions,noexec"};
  struct fuse_args args = FUSE_ARGS_INIT(2, options);
  struct fuse_session *session = fuse_session_new(&args, &ops, sizeof ops, NULL);
  if (!session || fuse_set_signal_handlers(session) || fuse_session_mount(session, argv[1])) return 1;
  puts("mounted");
  fflush(stdout);
  fuse_session_loop(session);
  fuse_session_unmount(session);
  return 0;
}
