#include "exec/join/join_table.h"

#include "base/cpu.h"

#define WORD sizeof(uint32_t) /* entries are numbered by the word that they start at, from 1 */

static void add_entry(struct join_table *t, uint32_t *last, struct slice rest)
{
    const uint32_t number = (uint32_t)(t->size / WORD + 1);
    struct join_entry *e = join_table_entry(t, number);

    *e = (struct join_entry){(uint32_t)rest.size, *last ? join_table_entry(t, *last)->next : number};
    copy_padded((uint8_t *)(e + 1), rest.data, rest.size);
    t->size += sizeof *e + (size_t)divide_up(rest.size, WORD) * WORD;
    if (*last)
        join_table_entry(t, *last)->next = number;
    *last = number;
}

enum status join_table_add(struct join_table *t, const struct slice *rows, size_t count, struct error *err)
{
    struct slice keys[KEY_TABLE_VECTOR];
    uint8_t *states[KEY_TABLE_VECTOR];
    size_t bytes = 0;

    if (!count)
        return OK;
    for (size_t i = 0; i < count; i++) {
        keys[i] = join_row_of(rows[i]).key;
        bytes += sizeof(struct join_entry) + WORD + rows[i].size;
    }
    TRY(pages_reserve(&t->entries, t->size + bytes, err));
    t->keys.state_size = WORD;
    TRY(key_table_enter(&t->keys, keys, count, states, err));
    for (size_t i = 0; i < count; i++)
        add_entry(t, (void *)states[i], join_row_of(rows[i]).rest);
    t->count += count;
    return OK;
}

static struct join_entry *last_of(const struct join_table *t, const void *state)
{
    return state ? join_table_entry(t, *(const uint32_t *)state) : NULL;
}

static struct join_matches matches_of(const struct join_table *t, const struct join_entry *last)
{
    return (struct join_matches){last ? join_table_entry(t, last->next) : NULL, last};
}

void join_table_find(const struct join_table *t, const struct slice *keys, size_t count,
                     struct join_matches *matches)
{
    uint8_t *states[KEY_TABLE_VECTOR];

    key_table_find(&t->keys, keys, count, states);
    for (size_t i = 0; i < count; i++) {
        matches[i].last = last_of(t, states[i]);
        cpu_prefetch(matches[i].last);
    }
    for (size_t i = 0; i < count; i++) {
        matches[i] = matches_of(t, matches[i].last);
        if (matches[i].next)
            cpu_prefetch((const uint8_t *)(matches[i].next + 1) + 31);
    }
}

bool join_table_next_key(const struct join_table *t, size_t *at, struct slice *key,
                         struct join_matches *matches)
{
    *matches = matches_of(t, last_of(t, key_table_next(&t->keys, at, key)));
    return matches->next;
}

void join_table_clear(struct join_table *t)
{
    key_table_clear(&t->keys);
    t->size = t->count = 0;
}

void join_table_free(struct join_table *t)
{
    key_table_free(&t->keys);
    pages_free(&t->entries);
    t->size = t->count = 0;
}
