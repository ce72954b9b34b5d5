/*
 * Lets several threads read one input side by side, and gives them its pieces in order.
 *
 * A thread sets a stretch of the stream aside, then reads and counts it without the lock. It cannot know
 * where its first record starts, or whether it is within quotes, so it guesses that its first line ends a
 * record. When its turn comes, it joins the stretch to what the one before left over. That shows whether the
 * guess was right; if not, the stretch is counted again.
 *
 * Anything unusual, such as a very long record or a failed read, is left to the reader: the stretches are
 * taken back, and the rest of that file is read by one thread at a time. So are pipes, and most compressed
 * files.
 */
#ifndef FORMAT_SHARED_READER_H
#define FORMAT_SHARED_READER_H

#include <pthread.h>

#include "block/transfer.h"
#include "format/reader.h"

struct shared_reader {
    pthread_mutex_t lock; /* guards the rest, and the reader */
    struct reader *reader;
    uint64_t set_aside;               /* bytes that are being read without the lock */
    uint64_t unlocked_nanoseconds;    /* of CPU time, that this has taken so far */
    uint64_t ahead;                   /* for read_ahead.h: how many bytes to have read in advance */
    struct transfer_queue *transfers; /* optional: for stretches that are not in the page cache */
    bool is_direct;                   /* the last stretch was read through that */
    bool is_stopped;

    pthread_cond_t moved;
    uint64_t tickets;
    uint64_t turn;
    uint64_t serial_file; /* the number of a file whose stretches were taken back */
    bool is_alone;
};

void shared_reader_init(struct shared_reader *s, struct reader *reader, uint32_t threads);
void shared_reader_free(struct shared_reader *s);

/* Says that nothing more will be read. Call it without the lock. */
void shared_reader_stop(struct shared_reader *s);

/*
 * As reader_read, but the piece may lie anywhere in the room. Call it with the lock held, which it may drop
 * for a while: pieces are in the order in which the calls return. If one ends its file, the caller may go on
 * with reader_read for as long as it keeps the lock. After a failure, all calls return END.
 */
enum status shared_reader_read(struct shared_reader *s, struct room *room, struct piece *piece,
                               struct error *err);

#endif
