/*
 * Access control lists (ACLs), in the form in which Linux stores them. A mode is the shortest list: owner,
 * group and others. Rights are the three bits of a mode for others.
 */
#ifndef BLOCK_ACCESS_ACL_H
#define BLOCK_ACCESS_ACL_H

#include "block/file.h"

#define ACL_NAME "system.posix_acl_access"

/* Linux has fixed these numbers. */
enum { ACL_USER_OBJ = 1, ACL_USER = 2, ACL_GROUP_OBJ = 4, ACL_GROUP = 8, ACL_MASK = 16, ACL_OTHER = 32 };
enum { ACL_EXECUTE = 1, ACL_WRITE = 2, ACL_READ = 4 };

/* In the order of their tags, and then of their ids. */
struct acl_entry {
    uint16_t tag;
    uint16_t rights;
    uint32_t id; /* for ACL_USER and ACL_GROUP */
};

struct acl {
    size_t count;
    struct acl_entry
        entries[PLATFORM_ATTRIBUTE_SIZE / sizeof(struct acl_entry) + 2]; /* with room for acl_hand_over */
};

/* The list of a file with this mode. One that cannot be read is taken to admit the owner alone. */
void acl_read(struct acl *acl, const char *path, mode_t mode);

/* The same for an open file. */
void acl_read_open(struct acl *acl, const struct file *file, mode_t mode);

/* Whether it says more than a mode can. */
bool acl_is_extended(const struct acl *acl);

/* Leaves reading and writing, both for the owner; in a directory, whoever may read may search. */
void acl_adapt(struct acl *acl, bool is_directory);

/* Takes all rights from the entries with any of these tags. */
void acl_deny(struct acl *acl, int tags);

/*
 * Whether the user (ACL_USER), each member of the group (ACL_GROUP) or everyone (ACL_OTHER) has the right,
 * whatever other groups they are in. `owners` are those of the list's file.
 */
bool acl_surely_gives(const struct acl *acl, const struct stat *owners, uint16_t tag, uint32_t id,
                      uint16_t right);

/* Whether someone may read by `acl` who may not by `limit`. Both are for the same owner and group. */
bool acl_exceeds(const struct acl *acl, const struct acl *limit);

/* Rewrites the list of the file `from` for a file with the owner and group of `to`, admitting no one else. */
void acl_hand_over(struct acl *acl, const struct stat *from, const struct stat *to);

/* The widest mode that admits no one whom the list keeps out. */
mode_t acl_safe_mode(const struct acl *acl);

/* Sets the list, and with it the mode, in one step. On failure errno says why. */
bool acl_write(const struct acl *acl, const struct file *file);

/* Whether the file has this very list, which must be extended. */
bool acl_is_on(const struct acl *acl, const struct file *file);

#endif
