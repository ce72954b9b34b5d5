/*
 * Several threads produce numbered batches of bytes; one consumer gets them in order.
 *
 * Each thread has a lane of two buffers. A finished batch is parked and the thread goes on in its other
 * buffer; whoever parks the batch whose turn it is delivers all that are ready. So no thread exists only to
 * write, and memory stays bounded: a batch that outgrows its buffer waits for its turn and then streams.
 * A consumer that can take bytes at any offset gets several batches at once. Only the offsets are then given
 * out in turn, since nobody knows a batch's size before it is finished.
 *
 * Call order for each batch: lane_begin, any number of lane_flush, lane_finish. Tickets count from 0 without
 * gaps. A thread that fails calls relay_cancel, which makes the others fail too.
 */
#ifndef BASE_THREADS_RELAY_H
#define BASE_THREADS_RELAY_H

#include "base/buf.h"

struct relay;

struct relay_consumer {
    /* Optional: rewrites bytes on the producing thread, in parallel with other lanes. */
    enum status (*pack)(void *context, struct buf *bytes, struct error *err);
    /* Called by one thread at a time, in order. */
    enum status (*deliver)(void *context, struct slice bytes, struct error *err);
    void *context;
    /* Optional: called instead, by any number of threads at once. */
    enum status (*deliver_at)(void *context, uint64_t offset, struct slice bytes, struct error *err);
};

struct lane {
    struct buf bytes; /* the producer appends here */
    size_t limit;     /* and flushes rather than grow past this */
    uint64_t ticket;
    uint64_t produced;   /* bytes so far */
    uint64_t delivering; /* nanoseconds of CPU time that its deliveries took */
    struct relay *relay;
    struct buf parked;
    uint64_t parked_ticket;
    bool is_parked;
};

enum status relay_open(struct relay **relay, uint32_t lanes, size_t limit, struct relay_consumer consumer,
                       struct error *err);
void relay_close(struct relay *relay);
void relay_cancel(struct relay *relay);
struct lane *relay_lane(struct relay *relay, uint32_t number);

enum status lane_begin(struct lane *lane, uint64_t ticket, struct error *err);
enum status lane_flush(struct lane *lane, struct error *err);
enum status lane_finish(struct lane *lane, struct error *err);

/* Adds bytes of any size, flushing as needed. They may be cut between deliveries. */
enum status lane_write(struct lane *lane, struct slice bytes, struct error *err);

#endif
