#include "block/rights.h"

#include <errno.h>
#include <unistd.h>

#include "block/acl.h"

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

/* Leaves the owner as it is, and sets the bits `special` of the mode too. */
static enum status share_like(const struct file *file, const char *like, const struct stat *other,
                              mode_t special, struct error *err)
{
    struct stat own;
    struct acl acl;

    TRY(file_stat(file, &own, err));
    if (own.st_gid != other->st_gid && !fchown(file->fd, (uid_t)-1, other->st_gid))
        own.st_gid = other->st_gid;
    acl_read(&acl, like, other->st_mode);
    acl_adapt(&acl, S_ISDIR(own.st_mode));
    acl_hand_over(&acl, other, &own);
    if (acl_is_extended(&acl) && (acl_is_on(&acl, file) || acl_write(&acl, file)))
        return OK;
    if (own.st_uid != geteuid() && geteuid() && (acl_is_extended(&acl) ? errno == EPERM : has_acl(file)))
        note("%s: warning: its access control list does not match that of %s, and only its owner can change "
             "it",
             file->name, like);
    /* Without its list the mask would be the group's, so the mode is set first. */
    TRY(set_mode(file, special | acl_safe_mode(&acl), err));
    platform_remove_attribute(file->fd, ACL_NAME);
    return OK;
}

enum status file_restrict(const struct file *file, const char *like, struct error *err)
{
    struct stat other;

    if (stat(like, &other))
        return fail_errno(err, errno, "%s: cannot examine", like);
    if (fchown(file->fd, other.st_uid, (gid_t)-1) && errno == EIO)
        return fail_errno(err, errno, "%s: cannot set the owner", file->name);
    return share_like(file, like, &other, 0, err);
}

enum status file_follow_acl(const struct file *file, const char *like, struct error *err)
{
    struct stat own;
    struct stat named;
    struct stat other;

    if (!has_acl(file) && platform_attribute_at(like, ACL_NAME, NULL, 0) <= 0)
        return OK;
    TRY(file_stat(file, &own, err));
    if (lstat(file->name, &named) || named.st_dev != own.st_dev || named.st_ino != own.st_ino)
        return OK;
    if (stat(like, &other))
        return fail_errno(err, errno, "%s: cannot examine", like);
    return share_like(file, like, &other, own.st_mode & (S_ISGID | S_ISVTX), err);
}
