/*
 * Notices that a regular file was cut or rewritten while it is being read. One that only grows is fine.
 *
 * Each read is followed by a look at the file's size and times. A file that was emptied and filled again may
 * be larger than before, so the bytes before its last known end must still be there too.
 */
#ifndef BLOCK_WATCH_H
#define BLOCK_WATCH_H

#include "block/file.h"

/*
 * From now on, reads fail with the code EBUSY unless the file is as `info` has it, or has grown from that.
 * Does nothing for one that is not regular, or reports no size. The watch ends when the file is closed.
 */
enum status watch_start(struct file *file, const struct stat *info, struct error *err);

/* For file.c. Threads may check at once. */
enum status watch_check(const struct file *file, struct error *err);
void watch_free(struct watch *w);

#endif
