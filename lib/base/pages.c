#include "base/pages.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>

#define HUGE_PAGE (2 * MIB)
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
    uint8_t *data = platform_map(size + SLACK);

    if (!data)
        return fail_memory(err);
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

    uint8_t *data = platform_remap(pages->data, pages->size + SLACK, size + SLACK);
    if (!data)
        return errno == ENOTSUP ? map(pages, size, err) : fail_memory(err);
    *pages = (struct pages){data, size, true};
    return OK;
}

enum status pages_reserve(struct pages *pages, size_t size, struct error *err)
{
    if (size <= pages->size)
        return OK;
    size = MAX(size, pages->size + pages->size / 2);
    return pages_resize(
        pages, size > HUGE_PAGE / 2 ? (size_t)divide_up(size + SLACK, HUGE_PAGE) * HUGE_PAGE - SLACK : size,
        err);
}

void pages_free(struct pages *pages)
{
    if (pages->mapped)
        munmap(pages->data, pages->size + SLACK);
    else
        free(pages->data);
    *pages = (struct pages){0};
}
