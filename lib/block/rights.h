/* Passes the owner, mode, access control list (ACL) and extended attributes of one file on to another. */
#ifndef BLOCK_RIGHTS_H
#define BLOCK_RIGHTS_H

#include "block/file.h"

/* For a file that is to take the place of the one at `from`, which `old` describes. An attribute
 * that cannot be kept is no failure; for one of the user's own there is a warning. */
enum status file_inherit(const struct file *file, const char *from, const struct stat *old,
                         struct error *err);

/* Makes a file, or a directory, open to the users that the file at `like` is open to. Where the owner,
 * the group or the ACL cannot be passed on, it may be open to fewer, but never to more. */
enum status file_restrict(const struct file *file, const char *like, struct error *err);

/*
 * The same for one that is in use, which keeps its owner. It may have been set up by hand, so it is left
 * alone if neither of the two has an ACL, or if it was opened through a symbolic link.
 */
enum status file_follow_acl(const struct file *file, const char *like, struct error *err);

#endif
