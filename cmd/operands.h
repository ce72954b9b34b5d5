/* The files that a command's operands stand for. */
#ifndef CMD_OPERANDS_H
#define CMD_OPERANDS_H

#include "base/buf.h"

/* All zeros at first. */
struct operands {
    struct buf index_directories; /* const char *: those among the operands, or in their folders */
    struct buf copies;            /* char *: of the paths that were found */
};

/*
 * Replaces each folder in `paths`, which holds const char *, by its files. A glob such as app.log* catches
 * index directories too, so those are taken out, unless there is nothing else. A fault ends the program with
 * a message.
 */
void operands_expand(struct operands *o, struct buf *paths);
void operands_free(struct operands *o);

#endif
