/*
 * An operator whose rows are made by workers, on threads that last as long as it does.
 *
 * Each worker runs one task after another, and packs the rows into parcels. The operator takes those in the
 * order in which the tasks began. A worker has few parcels, so it waits for a slow reader, and little is read
 * in vain. Its error goes the same way, after the rows before it. So answers and errors come as they would
 * from one thread; but if the caller stops early, a warning may be about a record beyond that place.
 *
 * A kind of exchange embeds this as its first member. Call order: exchange_open once it is pushed;
 * exchange_start; exchange_next as the operator's `next`; exchange_stop and exchange_close in any case. For
 * each task: sender_begin, sender_pass for any rows, sender_end.
 */
#ifndef EXEC_SCAN_EXCHANGE_H
#define EXEC_SCAN_EXCHANGE_H

#include <pthread.h>
#include <stdatomic.h>

#include "exec/op.h"

#define PARCELS 3 /* for each worker */

struct parcel {
    struct buf rows; /* each a key as a string, and a packed row */
    uint64_t ticket; /* of its task */
    bool has_failed; /* the worker's error follows the rows */
};

/* One worker. */
struct sender {
    struct exchange *exchange;
    uint32_t number;
    struct error error;

    pthread_t thread;
    /* The exchange's lock guards these, and the parcels that have been handed in. */
    uint64_t ticket; /* of the task that it works on */
    uint64_t handed_in;
    uint64_t taken;
    struct parcel parcels[PARCELS];
    uint8_t gap[128];
};

struct exchange {
    struct op op;
    enum status (*run_task)(struct sender *s); /* anything but OK ends the worker */
    size_t parcel_size;
    bool holds_back; /* even a task without rows waits for the reader, which may want only a few */

    struct sender *senders;
    uint32_t count;
    uint32_t started;
    pthread_mutex_t lock;
    pthread_cond_t parcel_due;
    pthread_cond_t parcel_taken;
    uint64_t tickets;
    uint32_t ended;
    atomic_bool is_closing;
    atomic_bool has_failed;

    struct sender *giver; /* of the parcel that is being taken, or NULL */
    struct wire rest;
};

enum status exchange_open(struct exchange *x, uint32_t threads, struct error *err);

/* Returns END if no thread can be started. */
enum status exchange_start(struct exchange *x);
enum status exchange_next(struct op *op, struct error *err);

/* The first tells the workers to stop, and the second waits for them. */
void exchange_stop(struct exchange *x);
void exchange_close(struct exchange *x);

/* Whether no further task is of use. */
static inline bool exchange_is_over(const struct exchange *x)
{
    return x->is_closing || x->has_failed;
}

void sender_begin(struct sender *s);

/* The second passes on all the rows of an operator. */
enum status sender_add(struct sender *s, const struct row *rows, size_t count);
enum status sender_pass(struct sender *s, struct op *rows);

/* With `drains`, it waits until all its rows have been taken. */
void sender_end(struct sender *s, enum status status, bool drains);

#endif
