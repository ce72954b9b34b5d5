#include "block/access/reach.h"

#include <unistd.h>

#include "block/directory.h"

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

static bool lies_under(const char *path, const struct stat *directory)
{
    struct climb c;

    for (bool more = climb_from(&c, path); more; more = climb_on(&c))
        if (is_same_inode(&c.info, directory))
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
    struct climb c;
    struct acl gate;

    for (bool more = climb_from(&c, path); more; more = climb_on(&c)) {
        if (lies_under(copy, &c.info))
            return;
        acl_read(&gate, c.path, c.info.st_mode);
        pass_through(acl, info, &gate, &c.info);
    }
    /* What lies above cannot be seen. */
    info->st_uid = geteuid();
    acl_deny(acl, ACL_USER | ACL_GROUP_OBJ | ACL_GROUP | ACL_OTHER);
}
