#include "block/access/reach.h"

#include <unistd.h>

#include "block/directory.h"

#define MOST_LEVELS 256

/* Goes up by "..", since a process need not be able to search all that is above its working directory. */
struct climb {
    char path[PATH_MAX];
    struct stat info;
};

static bool climb_from(struct climb *c, const char *path)
{
    char resolved[PATH_MAX];
    struct stat own;

    if (realpath(path, resolved))
        path = resolved;
    else if (!lstat(path, &own) && S_ISLNK(own.st_mode))
        return false;
    directory_of(path, c->path);
    return !stat(c->path, &c->info);
}

/* False at the top, or where the way up is closed. */
static bool climb_on(struct climb *c)
{
    const struct stat below = c->info;
    const size_t size = strlen(c->path);

    if (size + sizeof "../" > sizeof c->path)
        return false;
    memcpy(c->path + size, "../", sizeof "../");
    return !stat(c->path, &c->info) && !is_same_inode(&c->info, &below);
}

struct ancestors {
    size_t count;
    struct {
        dev_t device;
        ino_t inode;
    } items[MOST_LEVELS];
};

static void list_ancestors(struct ancestors *a, const char *path)
{
    struct climb c;

    a->count = 0;
    for (bool more = climb_from(&c, path); more && a->count < MOST_LEVELS; more = climb_on(&c)) {
        a->items[a->count].device = c.info.st_dev;
        a->items[a->count++].inode = c.info.st_ino;
    }
}

static bool is_among(const struct ancestors *a, const struct stat *info)
{
    for (size_t i = 0; i < a->count; i++)
        if (a->items[i].device == info->st_dev && a->items[i].inode == info->st_ino)
            return true;
    return false;
}

static void pass_through(struct acl *acl, struct stat *info, const struct acl *gate,
                         const struct stat *owners)
{
    for (size_t i = 0; i < acl->count; i++) {
        struct acl_entry *e = &acl->entries[i];
        const uint16_t tag = e->tag == ACL_USER_OBJ ? ACL_USER : e->tag == ACL_GROUP_OBJ ? ACL_GROUP : e->tag;
        const uint32_t id = e->tag == ACL_USER_OBJ    ? info->st_uid
                            : e->tag == ACL_GROUP_OBJ ? info->st_gid
                                                      : e->id;

        if (tag == ACL_MASK || acl_surely_gives(gate, owners, tag, id, ACL_EXECUTE))
            continue;
        if (e->tag == ACL_USER_OBJ)
            info->st_uid = geteuid();
        else
            e->rights = 0;
    }
}

void reach_narrow(struct acl *acl, struct stat *info, const char *path, const char *copy)
{
    struct ancestors shared;
    struct climb c;
    struct acl gate;

    list_ancestors(&shared, copy);
    for (bool more = climb_from(&c, path); more; more = climb_on(&c)) {
        if (is_among(&shared, &c.info))
            return;
        acl_read(&gate, c.path, c.info.st_mode);
        pass_through(acl, info, &gate, &c.info);
    }
    /* What lies above cannot be seen. */
    info->st_uid = geteuid();
    acl_deny(acl, ACL_USER | ACL_GROUP_OBJ | ACL_GROUP | ACL_OTHER);
}
