#include "base/threads/workers.h"

#include <stdlib.h>

#include "base/bytes.h"

/* The default of 8 MiB a thread would count against `ulimit -v`. */
#define STACK_SIZE MIB

struct worker {
    pthread_t thread;
    worker_fn *work;
    void *context;
    uint32_t number;
    enum status status;
    struct error error;
};

static void *worker_main(void *argument)
{
    struct worker *w = argument;

    w->status = w->work(w->context, w->number, &w->error);
    return NULL;
}

bool thread_start(pthread_t *thread, void *(*run)(void *context), void *context)
{
    pthread_attr_t attributes;

    if (pthread_attr_init(&attributes))
        return false;
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    const bool started = !pthread_create(thread, &attributes, run, context);
    pthread_attr_destroy(&attributes);
    return started;
}

enum status workers_run(uint32_t count, worker_fn *work, void *context, struct error *err)
{
    struct worker *workers = calloc(count, sizeof *workers);
    enum status status = OK;
    uint32_t started = 1;

    if (!workers)
        return fail_memory(err);
    for (uint32_t i = 0; i < count; i++)
        workers[i] = (struct worker){.work = work, .context = context, .number = i};
    while (started < count && thread_start(&workers[started].thread, worker_main, workers + started))
        started++;
    worker_main(&workers[0]);
    for (uint32_t i = 0; i < started; i++) {
        if (i)
            pthread_join(workers[i].thread, NULL);
        if (workers[i].status == FAILED && (status == OK || workers[i].error.rank < err->rank)) {
            *err = workers[i].error;
            status = FAILED;
        }
    }
    free(workers);
    return status;
}
