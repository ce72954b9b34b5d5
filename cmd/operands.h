/* The files that a command's operands stand for. */
#ifndef CMD_OPERANDS_H
#define CMD_OPERANDS_H

#include "base/buf.h"

/* Appends to a list of const char *. */
void paths_add(struct buf *paths, const char *path);

/*
 * Replaces each folder in `paths` by its files. A glob such as app.log* catches index directories too, so
 * those go to a list of their own; they stay as well if there is nothing else. The names that are found last
 * as long as the program. A fault ends that with a message.
 */
void operands_expand(struct buf *paths, struct buf *index_directories);

#endif
