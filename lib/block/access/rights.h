/* Passes the owner, mode, access control list (ACL) and extended attributes of one file on to another. */
#ifndef BLOCK_ACCESS_RIGHTS_H
#define BLOCK_ACCESS_RIGHTS_H

#include "block/file.h"

/* For a file that is to take the place of the one at `from`, which `old` describes. An attribute
 * that cannot be kept is no failure; for one of the user's own there is a warning. */
enum status file_inherit(const struct file *file, const char *from, const struct stat *old,
                         struct error *err);

/*
 * Makes a file, or a directory, open to the users who can get to the file at `like` and read it, as far as
 * the umask allows. Where the owner, the group or the ACL cannot be passed on, it may be open to fewer.
 */
enum status file_restrict(const struct file *file, const char *like, struct error *err);

/* Whether anyone else may read it. The umask does not count. */
enum status file_is_exposed(const struct file *file, const char *like, bool *answer, struct error *err);

/*
 * As file_restrict, for one that is in use and keeps its owner. It may have been set up by hand, so it is
 * only changed if it is exposed or one of the two has an ACL; and a directory behind a symbolic link is never
 * changed.
 */
enum status file_follow_rights(const struct file *file, const char *like, struct error *err);

#endif
