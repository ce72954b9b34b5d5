/* Who can get to a file. Its own rights are not all: each directory above it must let them through. */
#ifndef BLOCK_ACCESS_REACH_H
#define BLOCK_ACCESS_REACH_H

#include "block/access/acl.h"

/*
 * `acl` and `info` are those of the file at `path`. Narrows them for a copy of its contents at `copy`, which
 * need not exist yet: whoever may be stopped by a directory that only the file lies under loses all rights.
 * If that is the owner, the caller takes the owner's place.
 */
void reach_narrow(struct acl *acl, struct stat *info, const char *path, const char *copy);

#endif
