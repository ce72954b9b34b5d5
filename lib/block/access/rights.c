#include "block/access/rights.h"

#include <errno.h>
#include <pthread.h>
#include <unistd.h>

#include "block/access/acl.h"
#include "block/directory.h"

/* With an access control list, the mode's group bits are its mask: they must not go to the group without it.
 */
static bool copy_acl(const struct file *file, const char *from, bool is_wanted)
{
    uint8_t acl[4096];
    const ssize_t size = platform_attribute_at(from, ACL_NAME, acl, sizeof acl);
    const bool has_none = size < 0 && errno == ENOTSUP;

    if (is_wanted && size > 0)
        return !platform_set_attribute(file->fd, ACL_NAME, acl, (size_t)size);
    platform_remove_attribute(file->fd, ACL_NAME); /* one that the directory handed down */
    return has_none;
}

static enum status set_mode(const struct file *file, mode_t mode, struct error *err)
{
    if (fchmod(file->fd, mode & 07777) && errno != EPERM && errno != ENOTSUP)
        return fail_errno(err, errno, "%s: cannot set the mode", file->name);
    return OK;
}

/* Privileges and hashes belong to the old contents, and the ACL goes with the mode. */
static bool is_passed_on(const char *name)
{
    static const char *const others[] = {"security.capability", "security.ima", "security.evm", ACL_NAME};

    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (!strcmp(name, others[i]))
            return false;
    return true;
}

static void copy_attributes(const struct file *file, const char *from)
{
    char names[PLATFORM_ATTRIBUTE_SIZE];
    uint8_t value[PLATFORM_ATTRIBUTE_SIZE];
    const ssize_t listed = platform_list_attributes(from, names, sizeof names);
    struct error why;

    for (const char *name = names; name < names + MAX(listed, 0); name += strlen(name) + 1) {
        if (!is_passed_on(name))
            continue;
        const ssize_t size = platform_attribute_at(from, name, value, sizeof value);
        const bool is_lost =
            size < 0 ? errno != ENOTSUP : platform_set_attribute(file->fd, name, value, (size_t)size) != 0;
        if (is_lost && !strncmp(name, "user.", strlen("user."))) {
            error_set(&why, errno, "%s: warning: cannot keep the attribute %s", from, name);
            note("%s", why.text);
        }
    }
}

/* Rights meant for an owner or a group must not pass to another. */
enum status file_inherit(const struct file *file, const char *from, const struct stat *old, struct error *err)
{
    mode_t mode = old->st_mode;

    copy_attributes(file, from); /* while the mode still lets us write */

    const bool has_owner = !fchown(file->fd, old->st_uid, old->st_gid);
    const bool has_group = has_owner || !fchown(file->fd, (uid_t)-1, old->st_gid);
    if (!has_owner)
        mode &= (mode_t)~S_ISUID;
    if (!copy_acl(file, from, has_group) || !has_group)
        mode = (mode & (mode_t) ~(S_ISGID | S_IRWXG)) | (mode & (mode & S_IRWXO) << 3);
    return set_mode(file, mode, err);
}

static bool has_acl(const struct file *file)
{
    return platform_attribute_of(file->fd, ACL_NAME, NULL, 0) > 0;
}

static mode_t known_umask;

/* It can only be read by setting it. */
static void read_umask(void)
{
    umask(known_umask = umask(S_IRWXG | S_IRWXO));
}

/* Only reading counts: whoever may write the data may update its indexes. */
static void apply_umask(struct acl *acl)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, read_umask);
    if (known_umask & S_IRGRP)
        acl_deny(acl, ACL_USER | ACL_GROUP_OBJ | ACL_GROUP);
    if (known_umask & S_IROTH)
        acl_deny(acl, ACL_OTHER);
}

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

/*
 * A file's own rights are not all: each directory above it must let a user through.
 *
 * `acl` and `info` are those of the file at `path`. Narrows them for a copy of its contents at `copy`, which
 * need not exist yet: whoever may be stopped by a directory that only the file lies under loses all rights.
 * If that is the owner, the caller takes the owner's place.
 */
static void narrow_to_reach(struct acl *acl, struct stat *info, const char *path, const char *copy)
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

/* Those who can read the data at `path`, as far as the place of a file made from it does not see to that. */
struct audience {
    const char *path;
    struct stat owners;
    struct acl acl;
};

static enum status find_audience(struct audience *a, const struct file *file, const char *path,
                                 struct error *err)
{
    a->path = path;
    if (stat(path, &a->owners))
        return fail_errno(err, errno, "%s: cannot examine", path);
    acl_read(&a->acl, path, a->owners.st_mode);
    narrow_to_reach(&a->acl, &a->owners, path, file->name);
    return OK;
}

static bool is_exposed(const struct file *file, const struct stat *own, const struct audience *a)
{
    struct acl limit = a->acl;
    struct acl acl;

    acl_adapt(&limit, S_ISDIR(own->st_mode));
    acl_hand_over(&limit, &a->owners, own);
    acl_read_open(&acl, file, own->st_mode);
    return acl_exceeds(&acl, &limit);
}

/* Leaves the owner as it is, and sets the bits `special` of the mode too. */
static enum status share_with(const struct file *file, struct audience *a, mode_t special, struct error *err)
{
    struct acl *acl = &a->acl;
    struct stat own;

    TRY(file_stat(file, &own, err));

    const bool is_another_users = own.st_uid != geteuid() && geteuid();
    const bool stays_exposed = is_another_users && is_exposed(file, &own, a);
    if (own.st_gid != a->owners.st_gid && !fchown(file->fd, (uid_t)-1, a->owners.st_gid))
        own.st_gid = a->owners.st_gid;
    apply_umask(acl);
    acl_adapt(acl, S_ISDIR(own.st_mode));
    acl_hand_over(acl, &a->owners, &own);
    if (acl_is_extended(acl) && (acl_is_on(acl, file) || acl_write(acl, file)))
        return OK;
    if (stays_exposed || (is_another_users && (acl_is_extended(acl) ? errno == EPERM : has_acl(file))))
        note("%s: warning: its permissions do not match those of %s, and only its owner can change them",
             file->name, a->path);
    /* Without its list the mask would be the group's, so the mode is set first. */
    TRY(set_mode(file, special | acl_safe_mode(acl), err));
    platform_remove_attribute(file->fd, ACL_NAME);
    return OK;
}

enum status file_restrict(const struct file *file, const char *like, struct error *err)
{
    struct audience a;

    TRY(find_audience(&a, file, like, err));
    if (fchown(file->fd, a.owners.st_uid, (gid_t)-1) && errno == EIO)
        return fail_errno(err, errno, "%s: cannot set the owner", file->name);
    return share_with(file, &a, 0, err);
}

enum status file_is_exposed(const struct file *file, const char *like, bool *answer, struct error *err)
{
    struct audience a;
    struct stat own;

    TRY(find_audience(&a, file, like, err));
    TRY(file_stat(file, &own, err));
    *answer = is_exposed(file, &own, &a);
    return OK;
}

enum status file_follow_rights(const struct file *file, const char *like, struct error *err)
{
    struct audience a;
    struct stat own;
    struct stat named;

    TRY(file_stat(file, &own, err));
    if (S_ISDIR(own.st_mode) && (lstat(file->name, &named) || !is_same_inode(&named, &own)))
        return OK;
    TRY(find_audience(&a, file, like, err));
    if (has_acl(file) || acl_is_extended(&a.acl) || (!(own.st_mode & S_ISVTX) && is_exposed(file, &own, &a)))
        return share_with(file, &a, own.st_mode & (S_ISGID | S_ISVTX), err);
    return OK;
}
