/* The inverted kinds: the lists of lists.h, of a column's values or of its words, by record or by block. */
#include "base/hash.h"
#include "base/wire.h"
#include "index/contents.h"
#include "index/kinds/lists.h"
#include "index/kinds/postings.h"
#include "index/kinds/set.h"
#include "index/line_map.h"

struct list_cursor {
    struct index_cursor cursor;
    struct list list;
    struct bitmap_reader numbers;
    struct line_table lines;
};

/*
 * For a check. Lists that were updated are cut differently from new ones, so both they and postings are
 * passed on as pairs of a key's hash and one number.
 */
struct pair_sink {
    struct entry_sink sink;
    const struct index *index;
    uint64_t pair[2];
    struct bitmap_reader numbers;
};

static enum status start_numbers(const struct index *ix, const struct list *list,
                                 struct bitmap_reader *numbers, struct error *err)
{
    struct bitmap *bitmap = NULL;
    const enum status status =
        list_load(ix, list, &bitmap, err) == OK ? bitmap_reader_start(numbers, &bitmap, err) : FAILED;

    bitmap_free(&bitmap);
    return status;
}

static enum status seek(struct index_cursor *c, struct error *err)
{
    bitmap_reader_free(&((struct list_cursor *)c)->numbers);
    return set_seek(c, err);
}

static enum status show_list(struct index_cursor *c, struct slice entry, struct error *err)
{
    struct list *list = &((struct list_cursor *)c)->list;

    TRY(list_parse(c->index, entry, list, err));
    c->entry = entry;
    c->key = list->key;
    c->line = list->first;
    c->count = list->count;
    return OK;
}

static enum status next_list(struct index_cursor *c, struct error *err)
{
    const enum status status = tree_cursor_next(&c->entries, err);

    return status == OK ? show_list(c, c->entries.entry, err) : status;
}

static enum status load_list(struct index_cursor *c, struct bitmap **lines, struct error *err)
{
    return list_load(c->index, &((struct list_cursor *)c)->list, lines, err);
}

static enum status show_block(struct list_cursor *l, uint64_t block, struct error *err)
{
    struct index_cursor *c = &l->cursor;
    const struct index *ix = c->index;
    struct position first;
    const enum status status =
        map_find_next(ix, &l->lines.cursor, block * ix->recipe.block_size, &first, err);

    if (status != OK)
        return status == END
                   ? fail_damaged(&ix->blocks, ix->contents.map.root, "lacks a block of the data", err)
                   : FAILED;
    c->line = 0;
    c->start = first.offset;
    c->stop = (first.offset / ix->recipe.block_size + 1) * ix->recipe.block_size;
    return OK;
}

static enum status next(struct index_cursor *c, struct error *err)
{
    struct list_cursor *l = (struct list_cursor *)c;
    uint32_t within;

    while (!bitmap_reader_next(&l->numbers, &within)) {
        const enum status status = next_list(c, err);
        if (status != OK)
            return status;
        TRY(start_numbers(c->index, &l->list, &l->numbers, err));
    }

    const uint64_t number = segment_start_of(c->index, l->list.first) + within;
    if (c->index->recipe.kind->by_block)
        return show_block(l, number, err);
    TRY(line_table_offset(&l->lines, c->index, number, &c->start, err));
    c->line = number;
    c->stop = c->start + 1;
    return OK;
}

static void release_cursor(struct index_cursor *c)
{
    bitmap_reader_free(&((struct list_cursor *)c)->numbers);
    line_table_free(&((struct list_cursor *)c)->lines);
}

static void begin_key(struct pair_sink *s, struct slice key)
{
    const uint64_t hash = hash_bytes(key, 0);

    if (hash != s->pair[0])
        s->pair[1] = UINT64_MAX;
    s->pair[0] = hash;
}

static enum status put_number(struct pair_sink *s, uint64_t number, struct error *err)
{
    if (number == s->pair[1])
        return OK;
    s->pair[1] = number;
    return s->sink.out->put(s->sink.out, (struct slice){(const uint8_t *)s->pair, sizeof s->pair}, err);
}

static enum status put_posting(struct entry_sink *sink, struct slice posting, struct error *err)
{
    struct pair_sink *s = (struct pair_sink *)sink;
    struct wire numbers = wire_of(posting_numbers(posting));

    begin_key(s, slice_between(posting.data, numbers.at));
    for (uint64_t number = 0; wire_has_more(&numbers);)
        TRY(put_number(s, number += wire_number(&numbers), err));
    return OK;
}

static enum status put_list(struct entry_sink *sink, struct slice entry, struct error *err)
{
    struct pair_sink *s = (struct pair_sink *)sink;
    const struct index *ix = s->index;
    struct list list;

    TRY(list_parse(ix, entry, &list, err));
    begin_key(s, list.key);
    if (s->pair[1] != UINT64_MAX && list.first <= s->pair[1])
        return fail_damaged(&ix->blocks, ix->contents.entries.root, "leads to lists that overlap", err);
    TRY(start_numbers(ix, &list, &s->numbers, err));
    for (uint32_t within; bitmap_reader_next(&s->numbers, &within);)
        TRY(put_number(s, segment_start_of(ix, list.first) + within, err));
    return OK;
}

static enum status scan(const struct index *ix, struct entry_sink *out, struct error *err)
{
    struct pair_sink s = {{put_list, .out = out}, ix};
    const enum status status = set_scan(ix, &s.sink, err);

    bitmap_reader_free(&s.numbers);
    return status;
}

static enum status push_checker(const struct index *ix, struct entry_sink **top, struct error *err)
{
    return sink_push(top, &(struct pair_sink){{put_posting}, ix}, sizeof(struct pair_sink), err);
}

static enum status describe(const struct index *ix, const struct node *n, size_t i, struct entry_facts *facts,
                            struct error *err)
{
    struct list list;

    if (n->level)
        return records_describe(ix, n, i, facts, err);
    TRY(list_parse(ix, node_entry(n, i), &list, err));
    facts->key = list.key;
    facts->count = list.count;
    return OK;
}

#define INVERTED_KIND(word, stored)                                                                   \
    .name = (word), .family = (word), .number = (stored), .has_lists = true, .has_ranges = true,      \
    .cursor_size = sizeof(struct list_cursor), .extract = postings_extract, .flush = postings_flush,  \
    .open_builder = lists_open_builder, .open_editor = lists_open_editor, .seek = seek, .next = next, \
    .release_cursor = release_cursor, .next_list = next_list, .show_list = show_list,                 \
    .load_list = load_list, .verify = set_verify, .locate = set_locate, .scan = scan,                 \
    .push_checker = push_checker, .packing = PACKING_FULL, .walk = set_walk, .describe = describe

const struct index_kind list_kind = {INVERTED_KIND("list", 4)};
const struct index_kind block_list_kind = {INVERTED_KIND("list", 4), .by_block = true};
const struct index_kind words_kind = {INVERTED_KIND("words", 5), .has_words = true};
const struct index_kind block_words_kind = {INVERTED_KIND("words", 5), .has_words = true, .by_block = true};
