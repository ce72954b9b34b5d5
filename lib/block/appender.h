/*
 * Writes a stream of bytes by transfers, from a ring of aligned buffers, so that the caller seldom waits.
 *
 * Call order: appender_begin, appender_add, appender_finish, as often as wanted; appender_free in any case.
 * The file must stay open until it is finished or freed.
 */
#ifndef BLOCK_APPENDER_H
#define BLOCK_APPENDER_H

#include "base/pages.h"
#include "block/transfer.h"

#define APPENDER_BUFFERS 4

/* Starts as all zeros. */
struct appender {
    struct transfer_queue *queue; /* NULL unless it has begun and not finished */
    struct pages memory;
    struct transfer writes[APPENDER_BUFFERS];
    struct transfer filling; /* not started */
    size_t buffer_size;
    size_t current;
};

enum status appender_begin(struct appender *a, struct transfer_queue *queue, const struct file *file,
                           uint64_t offset, size_t memory, struct error *err);

/* May report the failure of an earlier write. */
enum status appender_add(struct appender *a, struct slice bytes, struct error *err);

/* Waits until all is written. Does nothing for one that has not begun. */
enum status appender_finish(struct appender *a, struct error *err);
void appender_free(struct appender *a);

#endif
