/* The operators and tables that need no file, each beside what a plain loop gives. */
#include "check.h"
#include "exec/join/join_table.h"
#include "exec/sort.h"
#include "exec/summary/aggregate.h"

#define ROWS 20000
#define KEYS 700

/* Yields rows whose offsets count up from `next` in steps, with random or ascending keys of two bytes. */
struct source_op {
    struct op op;
    uint64_t next;
    uint64_t step;
    bool is_sorted;
    uint8_t key[2 + SLACK];
};

static enum status step_source(struct op *op, struct row *row, struct error *err)
{
    struct source_op *o = (struct source_op *)op;
    const uint64_t key = o->is_sorted ? o->next / 30 : random_below(KEYS);

    (void)err;
    o->key[0] = (uint8_t)(key >> 8);
    o->key[1] = (uint8_t)key;
    *row = (struct row){{o->key, 2}, {o->key, 2}, o->next, .count = 1};
    o->next += o->step;
    return row->offset < ROWS ? OK : END;
}

static struct op *source_of(uint64_t first, uint64_t step, bool is_sorted)
{
    struct op *op = NULL;

    CHECK(op_push(&op, &(struct source_op){{step_source}, first, step, is_sorted}, sizeof(struct source_op),
                  &(struct error){0}) == OK);
    return op;
}

/* Each row comes once and whole, by key; those of one key by their inputs, and then by their offsets. Closes
 * the rows. */
static void check_order(struct op *rows, uint64_t inputs)
{
    struct error err = {0};
    uint64_t last = 0;
    uint64_t count = 0;

    for (struct row row; op_row(rows, 1 + random_below(300), &row, &err) == OK; count++) {
        const uint64_t place =
            1 + ((uint64_t)(row.key.data[0] << 8 | row.key.data[1]) * inputs + row.offset % inputs) * ROWS +
            row.offset;
        CHECK(place > last && slice_equal(row.text, row.key));
        last = place;
    }
    CHECK(count == ROWS && !*err.text);
    op_close(rows);
}

static void check_sort_and_merge(void)
{
    const struct query q = {.temp_dir = "."};
    struct error err;
    struct op *rows = NULL;

    for (uint64_t i = 0; i < 5; i++)
        CHECK(op_merge(&rows, source_of(i, 5, true), &err) == OK);
    check_order(rows, 5);
    for (size_t memory = 64 * KIB; memory < 64 * MIB; memory *= 64) {
        rows = source_of(0, 1, false);
        CHECK(op_sort(&rows, memory, &q, &err) == OK);
        check_order(rows, 1);
    }
}

/* A key is so many zeros, so each is the start of the next, and the long ones have another hash. */
static void check_key_table(void)
{
    static const uint8_t zeros[KEYS + SLACK];
    struct key_table t = {sizeof(uint32_t)};
    uint32_t expected[KEYS] = {0};
    struct slice keys[KEY_TABLE_VECTOR] = {0};
    uint8_t *states[KEY_TABLE_VECTOR];

    for (size_t round = 0; round < 100; round++) {
        const size_t count = random_below(KEY_TABLE_VECTOR + 1);
        for (size_t i = 0; i < count; i++)
            keys[i] = (struct slice){zeros, random_below(KEYS)};
        key_table_find(&t, keys, count, states);
        for (size_t i = 0; i < count; i++)
            CHECK((states[i] ? load_le32(states[i]) : 0) == expected[keys[i].size]);
        CHECK(key_table_enter(&t, keys, count, states, &(struct error){0}) == OK);
        for (size_t i = 0; i < count; i++)
            store_le32(states[i], ++expected[keys[i].size]);
    }
    key_table_free(&t);
}

static void check_join_table(void)
{
    struct join_table t = {0};
    struct join_matches matches;
    uint8_t row[6 + SLACK] = {1};
    struct slice key;

    for (uint32_t i = 0; i < ROWS; i++) {
        row[1] = (uint8_t)(i % 200);
        store_le32(row + 2, i);
        CHECK(join_table_add(&t, &(struct slice){row, 6}, 1, &(struct error){0}) == OK);
    }
    for (size_t at = 0, first = 0; join_table_next_key(&t, &at, &key, &matches); first++) {
        size_t next = first;
        for (join_table_find(&t, &key, 1, &matches); matches.next; next += 200)
            CHECK(load_le32(join_matches_take(&t, &matches).data) == next);
        CHECK(next == first + ROWS);
    }
    row[0] = 200;
    join_table_find(&t, &(struct slice){row, 1}, 1, &matches);
    CHECK(!matches.next && t.keys.count == 200);
    join_table_free(&t);
}

/* Two lanes take the same value so many times, and their states are merged. */
static void check_aggregate(const struct aggregate *a, int64_t units, uint8_t scale, size_t times,
                            const char *wanted)
{
    uint64_t state[8] = {0};
    struct vector v = {0};
    struct extras extras = {0};
    struct buf out[3] = {0};

    CHECK(vector_reset(&v, 1, &(struct error){0}) == OK);
    *v.units = units;
    *v.scales = scale;
    *v.texts = slice_of(wanted);
    while (times--)
        a->update((struct aggregation){(uint8_t *[]){(uint8_t *)state}, 0, 1, &v, &extras});
    a->store(state, &extras, out);

    struct wire stored[] = {wire_of(buf_slice(out)), wire_of(buf_slice(out))};
    a->merge(stored, stored + 1, out + 1);
    stored[0] = wire_of(buf_slice(out + 1));
    a->finish((struct outcome){stored, .encoded = &(struct slice){0}}, out + 2);
    CHECK(slice_equal(buf_slice(out + 2), slice_of(wanted)) && !wire_has_more(stored));
    for (size_t i = 0; i < COUNT_OF(out); i++)
        buf_free(out + i);
    extras_free(&extras);
    vector_free(&v);
}

int main(void)
{
    check_sort_and_merge();
    check_key_table();
    check_join_table();
    check_aggregate(&count_aggregate, 5, 0, 70000, "140000");
    check_aggregate(&count_aggregate, 0, VALUE_NONE, 3, "0");
    check_aggregate(&sum_aggregate, -125, 2, 70000, "-175000");
    check_aggregate(&sum_aggregate, 999999999999999999, 18, 50, "99.9999999999999999");
    check_aggregate(&sum_aggregate, 0, VALUE_NONE, 3, "");
    check_aggregate(&mean_aggregate, 125, 2, 70000, "1.25");
    check_aggregate(&greatest_aggregate, 150, 2, 3, "1.50");
    check_aggregate(&deviation_aggregate, 999999999999999999, 9, 500, "0");
    return 0;
}
