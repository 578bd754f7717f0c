#include "mount.h"

#ifdef __linux__

#include <fcntl.h>
#include <mntent.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>

static bool is_among(const char *word, const char *list)
{
    char wanted[64];
    int len = snprintf(wanted, sizeof wanted, " %s ", word);
    return len > 0 && (size_t)len < sizeof wanted && strstr(list, wanted) != NULL;
}

static ets_mount of_type(const char *type)
{
    return (ets_mount){
        .in_memory = is_among(type, " tmpfs ramfs devtmpfs "),
        .in_container_layer = is_among(type, " overlay aufs fuse.fuse-overlayfs "),
        .on_network = is_among(type, " nfs nfs4 cifs smb3 smbfs ceph afs lustre gpfs beegfs "
                                     "fuse.sshfs fuse.rclone fuse.s3fs fuse.gcsfuse fuse.glusterfs "
                                     "fuse.ceph-fuse fuse.juicefs fuse.goofys fuse.blobfuse2 ")};
}

/* Without /proc, as in a chroot. */
static const char *type_by_number(const char *path)
{
    static const struct {
        unsigned number;
        const char *type;
    } types[] = {{0x01021994, "tmpfs"}, {0x858458f6, "ramfs"}, {0x794c7630, "overlay"},
                 {0x6969, "nfs"},       {0xff534d42, "cifs"},  {0xfe534d42, "smb3"},
                 {0x00c36400, "ceph"}};
    struct statfs status;
    bool known = statfs(path, &status) == 0;
    for (size_t i = 0; known && i < sizeof types / sizeof types[0]; i++)
        if ((unsigned)status.f_type == types[i].number)
            return types[i].type;
    return "";
}

/* The deepest mount above the path, and of those the latest. */
static bool look_up(const char *path, ets_mount *mount)
{
    char text[4096];
    struct mntent entry;
    size_t deepest = 0;
    FILE *table = fopen("/proc/self/mounts", "re");
    while (table != NULL && getmntent_r(table, &entry, text, sizeof text) != NULL) {
        size_t len = strlen(entry.mnt_dir);
        if (len < deepest || strncmp(path, entry.mnt_dir, len) != 0 ||
            (len > 1 && path[len] != '/' && path[len] != '\0'))
            continue;
        deepest = len;
        *mount = of_type(entry.mnt_type);
        mount->is_alone = path[len] == '\0';
    }
    if (table != NULL)
        (void)fclose(table);
    return deepest > 0;
}

ets_mount ets_mount_of(const char *path)
{
    ets_mount mount;
    if (!look_up(path, &mount))
        mount = of_type(type_by_number(path));
#ifdef STATX_ATTR_MOUNT_ROOT
    struct statx status;
    if (statx(AT_FDCWD, path, 0, 0, &status) == 0 &&
        (status.stx_attributes_mask & STATX_ATTR_MOUNT_ROOT) != 0)
        mount.is_alone = (status.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0;
#endif
    return mount;
}

#else

ets_mount ets_mount_of(const char *path)
{
    (void)path;
    return (ets_mount){false, false, false, false};
}

#endif
