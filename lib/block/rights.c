#include "block/rights.h"

#include <errno.h>
#include <linux/limits.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ACL_NAME "system.posix_acl_access"

/* With an access control list, the mode's group bits are its mask: they must not go to the group without it.
 */
static bool copy_acl(const struct file *file, const char *from, bool is_wanted)
{
    uint8_t acl[4096];
    const ssize_t size = getxattr(from, ACL_NAME, acl, sizeof acl);
    const bool has_none = size < 0 && (errno == ENODATA || errno == ENOTSUP);

    if (is_wanted && size > 0)
        return !fsetxattr(file->fd, ACL_NAME, acl, (size_t)size, 0);
    fremovexattr(file->fd, ACL_NAME); /* one that the directory handed down */
    return has_none;
}

/* Rights meant for an owner or a group must not pass to another. */
static enum status inherit(const struct file *file, const char *from, const struct stat *old, mode_t mode,
                           struct error *err)
{
    const bool has_owner = !fchown(file->fd, old->st_uid, old->st_gid);
    const bool has_group = has_owner || !fchown(file->fd, (uid_t)-1, old->st_gid);

    if (!has_owner)
        mode &= (mode_t)~S_ISUID;
    if (!copy_acl(file, from, has_group && !S_ISDIR(mode)) || !has_group)
        mode = (mode & (mode_t) ~(S_ISGID | S_IRWXG)) | (mode & (mode & S_IRWXO) << 3);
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
    char names[XATTR_LIST_MAX];
    uint8_t value[XATTR_SIZE_MAX];
    const ssize_t listed = listxattr(from, names, sizeof names);
    struct error why;

    for (const char *name = names; name < names + MAX(listed, 0); name += strlen(name) + 1) {
        if (!is_passed_on(name))
            continue;
        const ssize_t size = getxattr(from, name, value, sizeof value);
        const bool is_lost =
            size < 0 ? errno != ENODATA : fsetxattr(file->fd, name, value, (size_t)size, 0) != 0;
        if (is_lost && !strncmp(name, "user.", strlen("user."))) {
            error_set(&why, errno, "%s: warning: cannot keep the attribute %s", from, name);
            note("%s", why.text);
        }
    }
}

/* Attributes come first, since setting one takes the right to write, which the mode may not leave. */
enum status file_inherit(const struct file *file, const char *from, const struct stat *old, struct error *err)
{
    copy_attributes(file, from);
    return inherit(file, from, old, old->st_mode, err);
}

enum status file_restrict(const struct file *file, const char *like, struct error *err)
{
    struct stat own;
    struct stat other;

    TRY(file_stat(file, &own, err));
    if (stat(like, &other))
        return fail_errno(err, errno, "%s: cannot examine", like);

    const mode_t mode = (other.st_mode & 0666) | S_IRUSR | S_IWUSR;
    return inherit(file, like, &other, S_ISDIR(own.st_mode) ? S_IFDIR | mode | (mode & 0444) >> 2 : mode,
                   err);
}
