#include "key/statistics.h"

enum status statistics_reset(struct statistics *s, size_t keys, struct error *err)
{
    statistics_free(s);
    for (size_t i = 0; i < keys; i++)
        buf_add(&s->keys, &(struct key_statistics){.earliest = INT64_MAX}, sizeof(struct key_statistics));
    return buf_check(&s->keys, err);
}

void statistics_free(struct statistics *s)
{
    buf_free(&s->keys);
    buf_free(&s->diagnostics.items);
    buf_free(&s->paths);
    *s = (struct statistics){0};
}

void statistics_merge(struct statistics *total, const struct statistics *part)
{
    total->records += part->records;
    diagnostics_merge_all(&total->diagnostics, &part->diagnostics);
    if (!total->paths.size && part->paths.size)
        buf_set(&total->paths, buf_slice(&part->paths));
    for (size_t i = 0; i < BUF_COUNT(&part->keys, struct key_statistics); i++) {
        struct key_statistics *to = statistics_of_key(total, i);
        const struct key_statistics *from = statistics_of_key(part, i);
        to->traits |= from->traits;
        to->is_found |= from->is_found;
        to->earliest = MIN(to->earliest, from->earliest);
    }
}
