/* Writes one buffer on a thread of its own, while the caller fills the next. */
#ifndef BLOCK_WRITE_BEHIND_H
#define BLOCK_WRITE_BEHIND_H

#include "block/file.h"

/* NULL until it is first used. */
struct write_behind;

/*
 * Waits for the last write, and fails if that did. Then starts this one, and gives back an empty buffer for
 * it. Where no thread can be had, it just writes.
 */
enum status write_behind(struct write_behind **behind, const struct file *file, struct buf *bytes,
                         struct error *err);

/* Both wait until all is written. The file must stay open until then. */
enum status write_behind_wait(struct write_behind *w, struct error *err);
void write_behind_close(struct write_behind **behind);

#endif
