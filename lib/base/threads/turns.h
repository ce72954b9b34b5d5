/*
 * Numbered tasks that run side by side, but take certain steps one at a time and in the order of their
 * numbers. So what is shared needs no other lock, and messages come as they would from one thread.
 *
 * Call order for each task, on one thread: turns_take, turn_end; perhaps turn_begin and turn_end for
 * TURN_MIDDLE, if all tasks do; turn_begin and turn_end for TURN_LAST, even after a failure.
 */
#ifndef BASE_THREADS_TURNS_H
#define BASE_THREADS_TURNS_H

#include <pthread.h>
#include <stddef.h>

enum turn { TURN_FIRST, TURN_MIDDLE, TURN_LAST, TURN_COUNT };

struct turns {
    pthread_mutex_t lock; /* held throughout a turn */
    pthread_cond_t ended;
    size_t next[TURN_COUNT];
};

void turns_init(struct turns *t, size_t first);
void turns_free(struct turns *t);

/* Begins the first turn of the next task, and returns its number. */
size_t turns_take(struct turns *t);

/* These are about the task of the calling thread. */
void turn_begin(enum turn turn);
void turn_end(enum turn turn);

/* Call before taking much memory. If this thread has a task, it waits until all earlier ones are done. */
void turns_await_others(void);

#endif
