#include "exec/join/nearest.h"

#include "exec/join/join_table.h"
#include "sort/queue.h"

#define NUMBER_SIZE 8

enum { IS_ROW, IS_KEY };

/* In the first sort, a key is its first parts as strings, its last part, and one of those bytes. A record is
 * the size of the first parts, and then a row's rest or a key's number. */
struct nearest {
    struct sort_queue *both;
    struct sort_queue *answers;
    uint64_t count; /* of the keys that have been added, or asked for */
    struct buf entry;
    const struct entry *answer; /* that has been taken but not given, or NULL */
    bool has_ended;
};

enum status nearest_open(struct nearest **nearest, size_t memory, const char *temp_dir, struct error *err)
{
    struct nearest *n = *nearest = calloc(1, sizeof *n);

    if (!n)
        return fail_memory(err);
    TRY(sort_queue_open(&n->both, memory / 2, temp_dir, err));
    return sort_queue_open(&n->answers, memory / 2, temp_dir, err);
}

void nearest_close(struct nearest *n)
{
    if (!n)
        return;
    sort_queue_close(n->both);
    sort_queue_close(n->answers);
    buf_free(&n->entry);
    free(n);
}

static enum status put(struct nearest *n, struct slice key, uint8_t kind, struct slice rest,
                       struct error *err)
{
    struct slice first = {key.data};
    struct slice last = {0};

    for (struct wire parts = wire_of(key); wire_has_more(&parts); last = wire_string(&parts))
        first = slice_between(key.data, parts.at);
    buf_set(&n->entry, first);
    buf_add_slice(&n->entry, last);
    buf_add_byte(&n->entry, kind);

    const size_t key_size = n->entry.size;
    wire_add_number(&n->entry, first.size);
    buf_add_slice(&n->entry, rest);
    TRY(buf_check(&n->entry, err));
    return sort_queue_put(n->both, (struct slice){n->entry.data, key_size},
                          slice_from(buf_slice(&n->entry), key_size), err);
}

enum status nearest_add_row(struct nearest *n, struct slice row, struct error *err)
{
    return put(n, join_row_of(row).key, IS_ROW, join_row_of(row).rest, err);
}

enum status nearest_add_key(struct nearest *n, struct slice key, struct error *err)
{
    uint8_t number[NUMBER_SIZE];

    store_be64(number, n->count++);
    return key.size ? put(n, key, IS_KEY, (struct slice){number, sizeof number}, err) : OK;
}

/* The last row so far is kept in `entry`, as join_table.h has rows, but with only the first parts of its key.
 */
enum status nearest_match(struct nearest *n, struct error *err)
{
    const struct entry *e;
    enum status status;

    for (n->entry.size = n->count = 0; (status = sort_queue_take(n->both, &e, err)) == OK;) {
        struct wire record = wire_of(entry_record(e));
        const struct slice key = entry_key(e);
        const struct slice first = {key.data, (size_t)wire_number(&record)};
        const struct slice rest = slice_between(record.at, record.end);
        if (key.data[key.size - 1] == IS_ROW) {
            n->entry.size = 0;
            wire_add_string(&n->entry, first);
            buf_add_slice(&n->entry, rest);
            TRY(buf_check(&n->entry, err));
        } else if (n->entry.size && slice_equal(first, join_row_of(buf_slice(&n->entry)).key)) {
            TRY(sort_queue_put(n->answers, rest, join_row_of(buf_slice(&n->entry)).rest, err));
        }
    }
    sort_queue_close(n->both);
    n->both = NULL;
    return status == END ? OK : FAILED;
}

enum status nearest_next(struct nearest *n, struct slice *rest, struct error *err)
{
    const uint64_t number = n->count++;

    if (!n->answer && !n->has_ended) {
        const enum status status = sort_queue_take(n->answers, &n->answer, err);
        TRY(status);
        n->has_ended = status == END;
    }
    if (n->has_ended || load_be64(entry_key(n->answer).data) != number)
        return END;
    *rest = entry_record(n->answer);
    n->answer = NULL;
    return OK;
}
