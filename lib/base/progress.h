/* How far the work has come. The library counts; a program that wants to show it looks from another thread.
 */
#ifndef BASE_PROGRESS_H
#define BASE_PROGRESS_H

#include <stdint.h>

struct progress {
    const char *phase; /* a string constant, or NULL before the first phase */
    uint64_t serial;   /* changes with each phase */
    uint64_t done;     /* bytes */
    uint64_t total;    /* 0 if unknown */
};

void progress_begin(const char *phase, uint64_t total);
void progress_add(uint64_t bytes);
struct progress progress_now(void);

#endif
