#include "exec/join/partitions.h"

#include "base/hash.h"
#include "base/progress.h"
#include "base/threads/workers.h"
#include "block/machine/budget.h"
#include "block/spool.h"
#include "exec/join/join_table.h"

#define MOST_PARTS 128
#define MOST_LATER_PARTS 32 /* of a partition that is split again */
#define BUFFER_SHARE 3      /* of the memory, for the buffers of all parts */
#define SMALLEST_BUFFER KIB
#define LEAST_LANE (4 * MIB)
#define LONGEST_ANSWER KIB
#define ENOUGH_DESCRIPTORS 2048
#define LANE_DESCRIPTORS 256

/* An answer is empty, or one of these bytes and then: strings, or a struct extent. */
enum { ANSWER_ROWS, ANSWER_STORED };

/* Where the rows of one key are stored. */
struct extent {
    uint64_t lane;
    uint64_t start;
    uint64_t end;
};

struct part {
    struct spool rows;
    uint64_t row_count;
    struct spool keys;
    struct spool answers;
    struct spool_reader reader; /* of the answers */
};

struct level {
    struct part *parts;
    size_t count;
    uint64_t depth; /* which seeds its hash */
};

/* One thread's scratch space. */
struct lane_of_parts {
    const struct partitions *owner;
    uint32_t number;
    size_t memory;
    struct part *part; /* that it is answering */
    struct join_table table;
    struct spool stored;
    struct buf extents; /* struct extent; an entry's note is its number here, from 1 */
    struct buf answer;
    struct buf only_key;
    uint8_t gap[128];
};

struct partitions {
    struct partitioning how;
    size_t descriptors;
    struct level top;
    bool has_keys;
    struct lane_of_parts *lanes;
    uint32_t lane_count;
    _Atomic size_t parts_taken;

    struct wire rows; /* what is left of the last answer */
    struct spool_reader stored;
};

static enum status level_open(struct level *l, size_t most, size_t memory, const char *temp_dir,
                              struct error *err)
{
    const size_t count = clamp(memory / BUFFER_SHARE / SMALLEST_BUFFER, 2, MAX(most, 2));
    const struct spool empty = {temp_dir, clamp(memory / BUFFER_SHARE / count, SMALLEST_BUFFER, SPOOL_BATCH)};

    if (!(l->parts = calloc(count, sizeof *l->parts)))
        return fail_memory(err);
    for (; l->count < count; l->count++)
        l->parts[l->count] = (struct part){empty, 0, empty, empty};
    return OK;
}

static void level_close(struct level *l)
{
    for (size_t i = 0; i < l->count; i++) {
        spool_free(&l->parts[i].rows);
        spool_free(&l->parts[i].keys);
        spool_free(&l->parts[i].answers);
        buf_free(&l->parts[i].reader.batch);
    }
    free(l->parts);
}

static inline struct part *part_of(const struct level *l, struct slice key)
{
    return l->parts + ((hash_bytes(key, l->depth) >> 32) * l->count >> 32);
}

static enum status add_row(void *level, struct slice row, struct error *err)
{
    struct part *part = part_of(level, join_row_of(row).key);

    part->row_count++;
    return spool_add(&part->rows, row, err);
}

static enum status add_key(void *level, struct slice key, struct error *err)
{
    return spool_add(&part_of(level, key)->keys, key, err);
}

static enum status level_seal(struct level *l, struct error *err)
{
    for (size_t i = 0; i < l->count; i++) {
        TRY(spool_seal(&l->parts[i].rows, err));
        TRY(spool_seal(&l->parts[i].keys, err));
    }
    return OK;
}

static enum status take_answer(const struct level *l, struct slice key, struct slice *answer,
                               struct error *err)
{
    const enum status status = spool_read(&part_of(l, key)->reader, answer, err);

    return status == END ? fail(err, "a temporary file has lost some of its contents") : status;
}

/* ---- Answering the keys of one part */

static void refer_to(struct lane_of_parts *lane, const struct extent *extent)
{
    lane->answer.size = 0;
    buf_add_byte(&lane->answer, ANSWER_STORED);
    buf_add(&lane->answer, extent, sizeof *extent);
}

static enum status store_rows(struct lane_of_parts *lane, struct join_matches matches, struct error *err)
{
    const uint64_t start = spool_size(&lane->stored);

    matches.next->note = (uint32_t)BUF_COUNT(&lane->extents, struct extent) + 1;
    while (matches.next)
        TRY(spool_add(&lane->stored, join_matches_take(&lane->table, &matches), err));
    TRY(spool_seal(&lane->stored, err));
    buf_add(&lane->extents, &(struct extent){lane->number, start, spool_size(&lane->stored)},
            sizeof(struct extent));
    return buf_check(&lane->extents, err);
}

/* False if they are too many. */
static bool list_rows(struct lane_of_parts *lane, struct join_matches matches)
{
    buf_add_byte(&lane->answer, ANSWER_ROWS);
    do {
        const struct slice rest = join_matches_take(&lane->table, &matches);
        if (lane->answer.size + rest.size > LONGEST_ANSWER)
            return false;
        wire_add_padded(&lane->answer, rest);
    } while (matches.next && !lane->owner->how.wants_one);
    return true;
}

static enum status answer_from_table(struct lane_of_parts *lane, const struct slice *keys, size_t count,
                                     struct error *err)
{
    struct join_matches matches[KEY_TABLE_VECTOR];

    join_table_find(&lane->table, keys, count, matches);
    for (size_t i = 0; i < count; i++) {
        const struct join_entry *first = matches[i].next;
        lane->answer.size = 0;
        if (first && !first->note && !list_rows(lane, matches[i]))
            TRY(store_rows(lane, matches[i], err));
        if (first && first->note)
            refer_to(lane, BUF_ITEMS(&lane->extents, struct extent) + first->note - 1);
        TRY(buf_check(&lane->answer, err));
        TRY(spool_add(&lane->part->answers, buf_slice(&lane->answer), err));
    }
    return OK;
}

static enum status answer_in_memory(struct lane_of_parts *lane, struct error *err)
{
    struct slice items[KEY_TABLE_VECTOR];
    struct spool_reader reader = {0};
    size_t count;
    enum status status;

    join_table_clear(&lane->table);
    lane->extents.size = 0;
    spool_read_all(&reader, &lane->part->rows);
    while ((status = spool_read_some(&reader, items, COUNT_OF(items), &count, err)) == OK &&
           (status = join_table_add(&lane->table, items, count, err)) == OK)
        continue;
    spool_read_all(&reader, &lane->part->keys);
    for (status = status == END ? OK : FAILED;
         status == OK && (status = spool_read_some(&reader, items, COUNT_OF(items), &count, err)) == OK;)
        status = answer_from_table(lane, items, count, err);
    buf_free(&reader.batch);
    return status == END ? OK : FAILED;
}

/* Leaves `only_key` empty, which no row's is, at the first row that has another. */
static enum status compare_key(void *context, struct slice row, struct error *err)
{
    struct buf *only = &((struct lane_of_parts *)context)->only_key;

    if (!only->size)
        buf_set(only, join_row_of(row).key);
    TRY(buf_check(only, err));
    only->size *= slice_equal(buf_slice(only), join_row_of(row).key);
    return only->size ? OK : END;
}

static enum status store_row(void *context, struct slice row, struct error *err)
{
    struct lane_of_parts *lane = context;

    TRY(spool_add(&lane->stored, join_row_of(row).rest, err));
    return lane->owner->how.wants_one ? END : OK;
}

static enum status answer_if_equal(void *context, struct slice key, struct error *err)
{
    struct lane_of_parts *lane = context;
    const bool is_equal = slice_equal(key, buf_slice(&lane->only_key));

    return spool_add(&lane->part->answers,
                     (struct slice){lane->answer.data, is_equal ? lane->answer.size : 0}, err);
}

static enum status answer_for_one_key(struct lane_of_parts *lane, struct error *err)
{
    const uint64_t start = spool_size(&lane->stored);

    TRY(spool_replay(&lane->part->rows, store_row, lane, err));
    TRY(spool_seal(&lane->stored, err));
    refer_to(lane, &(struct extent){lane->number, start, spool_size(&lane->stored)});
    TRY(buf_check(&lane->answer, err));
    return spool_replay(&lane->part->keys, answer_if_equal, lane, err);
}

struct splitting {
    struct level level;
    struct part *whole;
};

static enum status copy_answer(void *context, struct slice key, struct error *err)
{
    struct splitting *s = context;
    struct slice answer;

    TRY(take_answer(&s->level, key, &answer, err));
    return spool_add(&s->whole->answers, answer, err);
}

static enum status answer_part(struct lane_of_parts *lane, struct part *part, uint64_t depth,
                               struct error *err);

static uint64_t memory_needed(const struct part *part)
{
    return spool_size(&part->rows) + part->row_count * JOIN_ROW_OVERHEAD;
}

static enum status answer_by_splitting(struct lane_of_parts *lane, struct splitting *s, struct error *err)
{
    const struct partitions *p = lane->owner;
    const size_t most = MIN(p->descriptors / p->lane_count / 16, MOST_LATER_PARTS);

    join_table_free(&lane->table);
    TRY(level_open(&s->level, (size_t)MIN(2 + 2 * memory_needed(s->whole) / lane->memory, most), lane->memory,
                   p->how.temp_dir, err));
    TRY(spool_replay(&s->whole->rows, add_row, &s->level, err));
    spool_free(&s->whole->rows);
    TRY(spool_replay(&s->whole->keys, add_key, &s->level, err));
    TRY(level_seal(&s->level, err));
    for (size_t i = 0; i < s->level.count; i++)
        TRY(answer_part(lane, s->level.parts + i, s->level.depth, err));
    join_table_free(&lane->table);
    return spool_replay(&s->whole->keys, copy_answer, s, err);
}

static enum status answer_keys(struct lane_of_parts *lane, struct part *part, uint64_t depth,
                               struct error *err)
{
    lane->part = part;
    if (memory_needed(part) <= lane->memory)
        return answer_in_memory(lane, err);
    lane->only_key.size = 0;
    TRY(spool_replay(&part->rows, compare_key, lane, err));
    if (lane->only_key.size)
        return answer_for_one_key(lane, err);

    struct splitting s = {{.depth = depth + 1}, part};
    const enum status status = answer_by_splitting(lane, &s, err);
    level_close(&s.level);
    return status;
}

/* Leaves only the answers, ready to be read. */
static enum status answer_part(struct lane_of_parts *lane, struct part *part, uint64_t depth,
                               struct error *err)
{
    if (spool_size(&part->keys))
        TRY(answer_keys(lane, part, depth, err));
    spool_free(&part->rows);
    spool_free(&part->keys);
    TRY(spool_seal(&part->answers, err));
    spool_read_all(&part->reader, &part->answers);
    return OK;
}

static enum status work(void *context, uint32_t number, struct error *err)
{
    struct partitions *p = context;
    enum status status = OK;

    for (size_t i; status == OK && (i = p->parts_taken++) < p->top.count;) {
        const uint64_t size = spool_size(&p->top.parts[i].rows);
        status = answer_part(p->lanes + number, p->top.parts + i, 0, err);
        progress_add(size);
    }
    if (status == FAILED)
        p->parts_taken = p->top.count;
    join_table_free(&p->lanes[number].table);
    return status;
}

/* ---- The whole */

enum status partitions_open(struct partitions **partitions, struct partitioning how, struct error *err)
{
    struct partitions *p = *partitions = calloc(1, sizeof *p);

    if (!p)
        return fail_memory(err);
    allow_all_descriptors();
    p->how = how;
    p->descriptors = spare_descriptors(ENOUGH_DESCRIPTORS);

    const size_t count =
        clamp(MIN(how.memory / LEAST_LANE, p->descriptors / LANE_DESCRIPTORS), 1, how.threads);
    if (!(p->lanes = calloc(count, sizeof *p->lanes)))
        return fail_memory(err);
    for (; p->lane_count < count; p->lane_count++)
        p->lanes[p->lane_count] =
            (struct lane_of_parts){p, p->lane_count, MIN(how.memory / count, LARGEST_JOIN_TABLE),
                                   .stored = {how.temp_dir, 64 * KIB}};
    return level_open(&p->top, MIN(p->descriptors / 8, MOST_PARTS), how.memory, how.temp_dir, err);
}

void partitions_close(struct partitions *p)
{
    if (!p)
        return;
    for (struct lane_of_parts *lane = p->lanes; lane && lane < p->lanes + p->lane_count; lane++) {
        spool_free(&lane->stored);
        buf_free(&lane->extents);
        buf_free(&lane->answer);
        buf_free(&lane->only_key);
    }
    level_close(&p->top);
    buf_free(&p->stored.batch);
    free(p->lanes);
    free(p);
}

enum status partitions_add_row(struct partitions *p, struct slice row, struct error *err)
{
    return add_row(&p->top, row, err);
}

enum status partitions_add_key(struct partitions *p, struct slice key, struct error *err)
{
    if (UNLIKELY(!p->has_keys))
        TRY(level_seal(&p->top, err));
    p->has_keys = true;
    return add_key(&p->top, key, err);
}

enum status partitions_match(struct partitions *p, struct error *err)
{
    uint64_t size = 0;

    TRY(level_seal(&p->top, err));
    for (size_t i = 0; i < p->top.count; i++)
        size += spool_size(&p->top.parts[i].rows);
    progress_begin("matching", size);
    return workers_run(p->lane_count, work, p, err);
}

enum status partitions_ask(struct partitions *p, struct slice key, struct error *err)
{
    struct extent extent = {0};
    struct slice answer;

    TRY(take_answer(&p->top, key, &answer, err));

    const bool is_stored = answer.size && answer.data[0] == ANSWER_STORED;
    if (is_stored)
        memcpy(&extent, answer.data + 1, sizeof extent);
    p->rows = wire_of(answer);
    wire_bytes(&p->rows, is_stored ? answer.size : MIN(answer.size, 1));
    spool_read_part(&p->stored, &p->lanes[extent.lane].stored, extent.start, extent.end);
    return OK;
}

enum status partitions_next(struct partitions *p, struct slice *rest, struct error *err)
{
    if (!wire_has_more(&p->rows))
        return spool_read(&p->stored, rest, err);
    *rest = wire_string(&p->rows);
    return OK;
}
