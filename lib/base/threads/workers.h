/* Runs one function on several threads. */
#ifndef BASE_THREADS_WORKERS_H
#define BASE_THREADS_WORKERS_H

#include <pthread.h>

#include "base/error.h"

#define MAX_WORKERS 256

typedef enum status worker_fn(void *context, uint32_t worker, struct error *err);

/*
 * Calls `work` with worker numbers 0 to count - 1, the first on this thread, and waits for all. If the system
 * refuses a thread, that number is left out: workers must pull their tasks from a common queue. Of several
 * errors, the one of lowest rank is returned.
 */
enum status workers_run(uint32_t count, worker_fn *work, void *context, struct error *err);

/* Starts one that runs beside the caller, with a stack as small as theirs. False if the system refuses. */
bool thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

#endif
