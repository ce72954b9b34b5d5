#include "base/progress.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct progress current;

void progress_begin(const char *phase, uint64_t total)
{
    pthread_mutex_lock(&lock);
    current = (struct progress){phase, current.serial + 1, 0, total};
    pthread_mutex_unlock(&lock);
}

void progress_add(uint64_t bytes)
{
    pthread_mutex_lock(&lock);
    current.done += bytes;
    pthread_mutex_unlock(&lock);
}

struct progress progress_now(void)
{
    pthread_mutex_lock(&lock);
    const struct progress now = current;
    pthread_mutex_unlock(&lock);
    return now;
}
