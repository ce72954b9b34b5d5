#include "base/pages.h"

#include <stdlib.h>
#include <sys/mman.h>

#define MIN_MAPPED (128 * KIB) /* what is freed in the middle of the heap stays with the process */

static enum status allocate_small(struct pages *pages, size_t size, struct error *err)
{
    uint8_t *data = realloc(pages->data, size + SLACK);

    if (!data)
        return fail_memory(err);
    *pages = (struct pages){.size = size};
    pages->data = data;
    return OK;
}

static enum status map(struct pages *pages, size_t size, struct error *err)
{
    uint8_t *data = mmap(NULL, size + SLACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (data == MAP_FAILED)
        return fail_memory(err);
    madvise(data, size + SLACK, MADV_HUGEPAGE);
    if (pages->data)
        memcpy(data, pages->data, MIN(pages->size, size));
    pages_free(pages);
    *pages = (struct pages){data, size, true};
    return OK;
}

enum status pages_resize(struct pages *pages, size_t size, struct error *err)
{
    if (!pages->mapped)
        return size < MIN_MAPPED ? allocate_small(pages, size, err) : map(pages, size, err);
#ifdef __SANITIZE_THREAD__ /* it does not see mremap, and would take a reused address for a race */
    return map(pages, size, err);
#endif

    uint8_t *data = mremap(pages->data, pages->size + SLACK, size + SLACK, MREMAP_MAYMOVE);
    if (data == MAP_FAILED)
        return fail_memory(err);
    *pages = (struct pages){data, size, true};
    return OK;
}

void pages_free(struct pages *pages)
{
    if (pages->mapped)
        munmap(pages->data, pages->size + SLACK);
    else
        free(pages->data);
    *pages = (struct pages){0};
}
