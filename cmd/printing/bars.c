#include "printing/bars.h"

#include <stdlib.h>

#include "format/log/log_format.h"
#include "key/value.h"
#include "types/time/timestamp.h"

#define WIDEST_BAR 40
#define MOST_BARS 100000

static enum status fail_too_many(struct error *err)
{
    return fail(err, "there would be more than %d bars; take wider buckets, or fewer rows with -m",
                MOST_BARS);
}

static struct slice last_cell(struct slice row)
{
    const uint8_t *tab = platform_memrchr(row.data, '\t', row.size);

    return tab ? slice_between(tab + 1, row.data + row.size) : row;
}

/* An empty cell is 0. Returns false for one that is no number. */
static bool read_height(struct slice row, double *height)
{
    const struct slice cell = last_cell(row);
    char digits[128] = {0};
    char *end = digits;

    memcpy(digits, cell.data, MIN(cell.size, sizeof digits - 1));
    *height = strtod(digits, &end);
    return !*end && *height - *height == 0;
}

enum status bars_add(struct bars *b, struct slice row, uint8_t terminator, struct error *err)
{
    double height;

    buf_add_slice(&b->rows, row);
    row = log_take_line(&row, terminator);
    if (!read_height(row, &height))
        return fail(err, "bars show the last column, and '%.*s' there is no number",
                    SLICE_SHOWN(last_cell(row)));
    b->greatest = MAX(b->greatest, height);
    return ++b->count > MOST_BARS ? fail_too_many(err) : buf_check(&b->rows, err);
}

/* Only where a row can be missing for no other reason, and the rows are in the order of time. */
static const struct expr *bucket_to_fill(const struct query *q)
{
    const struct buf *items = &q->asked->items;
    const bool is_whole = !q->clauses[CLAUSE_HAVING] && !q->clauses[CLAUSE_ORDER] && !q->clauses[CLAUSE_PER];

    for (size_t i = 0; i < items_count(&q->stage->items); i++)
        if (!expr_is_aggregate(items_at(&q->stage->items, i)->value) &&
            items_at(&q->stage->items, i)->value != query_bucket(q))
            return NULL;
    return is_whole && items_count(items) && expr_is_bucket(items_at(items, 0)->value) ? query_bucket(q)
                                                                                       : NULL;
}

/* Months and days differ in length, so the next start is searched for. */
static int64_t next_bucket(const struct expr *e, int64_t start)
{
    int64_t step = 1;

    while (timestamp_floor_to(start + step, e->parameter, e->unit, e->zone) <= start)
        step += 1 + step / 4;
    return timestamp_floor_to(start + step, e->parameter, e->unit, e->zone);
}

static bool read_start(struct slice row, struct buf *scratch, int64_t *start)
{
    const uint8_t *tab = memchr(row.data, '\t', row.size);

    scratch[0].size = 0;
    if (!tab ||
        !parsed_has_value(
            timestamp_encode(slice_between(row.data, tab), (struct time_syntax){0}, scratch, scratch + 1)) ||
        scratch->failed)
        return false;
    *start = timestamp_seconds(buf_slice(scratch));
    return true;
}

static void add_empty_row(const struct query *q, int64_t start, uint8_t terminator, struct buf *scratch,
                          struct buf *out)
{
    const struct key key = expr_key(query_bucket(q));

    scratch->size = 0;
    timestamp_encode_seconds(start, scratch);
    if (!scratch->failed)
        value_decode(&key, buf_slice(scratch), out);
    for (size_t i = 1; i < items_count(&q->asked->items); i++) {
        const struct expr *e = items_at(&q->asked->items, i)->value;
        const bool counts = expr_is_aggregate(e) && (!strncmp(e->function->name, "count", strlen("count")) ||
                                                     !strcmp(e->function->name, "distinct"));
        buf_add_slice(out, slice_of(counts ? "\t0" : "\t"));
    }
    buf_add_byte(out, terminator);
}

/* Whatever is above 0 shows. */
static void add_bar(const struct bars *b, struct slice row, struct buf *out)
{
    double height;

    buf_add_slice(out, row);
    if (!read_height(row, &height) || height <= 0)
        return;
    buf_add_byte(out, '\t');
    for (size_t i = MAX((size_t)(height / b->greatest * WIDEST_BAR + 0.5), 1); i; i--)
        buf_add_byte(out, '#');
}

enum status bars_draw(const struct bars *b, const struct query *q, uint8_t terminator, struct buf *out,
                      struct error *err)
{
    const struct expr *bucket = bucket_to_fill(q);
    struct buf scratch[2] = {0};
    int64_t due = INT64_MAX;
    size_t count = b->count;

    for (struct slice rest = buf_slice(&b->rows); rest.size;) {
        const struct slice row = log_take_line(&rest, terminator);
        int64_t start;
        if (bucket && read_start(row, scratch, &start)) {
            for (; due < start && ++count <= MOST_BARS; due = next_bucket(bucket, due))
                add_empty_row(q, due, terminator, scratch, out);
            due = next_bucket(bucket, start);
        }
        add_bar(b, row, out);
        buf_add_byte(out, terminator);
    }
    out->failed |= scratch[0].failed || scratch[1].failed;
    buf_free(scratch);
    buf_free(scratch + 1);
    return count > MOST_BARS ? fail_too_many(err) : buf_check(out, err);
}
