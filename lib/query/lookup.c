#include "query/lookup.h"

#include <stdlib.h>

#include "block/budget.h"
#include "query/operand.h"

#define LARGEST_GROUP 65536
#define FILES_WITHOUT_ASKING 32

struct found {
    size_t file;
    uint64_t offset;
};

/* A value's parts: all but the last encoded, as the start of the entries; the last as it was written. */
struct parts {
    struct buf before;
    const struct key *key;
    struct slice last;
    struct buf scratch;
    struct intervals values;
};

static size_t file_count(const struct lookup *l)
{
    return l->query->path_count;
}

static enum status open_finder(struct lookup *l, size_t file, struct error *err)
{
    const struct query *q = l->query;
    const uint64_t found = l->finders[file].found;

    l->failing = file;
    TRY(finder_open(&l->finders[file], q->paths[file], l->keys, l->needs_order, &q->settings,
                    MAX(q->settings.memory / file_count(l), 128 * KIB), err));
    l->finders[file].found = found;
    return OK;
}

static bool have_same_types(const struct keyset *a, const struct keyset *b)
{
    for (size_t i = 0; i < keyset_count(a) && keyset_count(a) == keyset_count(b); i++)
        if (keyset_key(a, i)->modifiers != keyset_key(b, i)->modifiers)
            return false;
    return keyset_count(a) == keyset_count(b);
}

enum status lookup_open(struct lookup *l, struct error *err)
{
    struct query *q = l->query;

    if (!(l->finders = calloc(file_count(l), sizeof *l->finders)))
        return fail_memory(err);
    if (file_count(l) > FILES_WITHOUT_ASKING)
        allow_all_descriptors();
    for (size_t i = 0; i < file_count(l); i++) {
        TRY(open_finder(l, i, err));
        if (l->needs_order && !have_same_types(&l->finders->index->keys, &l->finders[i].index->keys))
            return fail(err,
                        "%s: its index has other keys or types than that of %s, so they have no common order",
                        q->paths[i], q->paths[0]);
    }
    for (size_t i = 0; i < file_count(l); i++)
        TRY(printer_header(&q->printer, &l->finders[i].source, err));
    return OK;
}

void lookup_close(struct lookup *l, enum status status, struct error *err)
{
    if (status == FAILED && l->finders)
        catalog_advise(&l->finders[l->failing].source.catalog, err);
    braid_free(&l->braid);
    for (size_t i = 0; l->finders && i < file_count(l); i++)
        finder_close(&l->finders[i], &l->query->stats);
    free(l->finders);
    buf_free(&l->group);
}

enum status lookup_refresh(struct lookup *l, struct error *err)
{
    for (size_t i = 0; i < file_count(l); i++) {
        const enum status status = finder_refresh(&l->finders[i], err);
        TRY(status);
        if (status == END) {
            finder_close(&l->finders[i], &l->query->stats);
            TRY(open_finder(l, i, err));
        }
    }
    return OK;
}

static void parts_free(struct parts *p)
{
    buf_free(&p->before);
    buf_free(&p->scratch);
    intervals_free(&p->values);
}

static struct delimiters part_delimiters(const struct index *ix, struct slice value)
{
    const int16_t own = ix->layout.delimiters.separator;

    if (memchr(value.data, '\t', value.size))
        return (struct delimiters){'\n', '\t', false};
    return (struct delimiters){'\n', (int16_t)(own >= 0 && memchr(value.data, own, value.size) ? own : ','),
                               true};
}

/* `-k` with one key asks about one, even of a composite index. */
static enum status split(const struct lookup *l, const struct index *ix, struct slice value, struct parts *p,
                         struct error *err)
{
    const size_t count = keyset_count(l->keys) ? keyset_count(l->keys) : keyset_count(&ix->keys);
    const struct delimiters d = count > 1 && value.data ? part_delimiters(ix, value) : (struct delimiters){0};

    buf_add_byte(&p->before, CLASS_PRESENT);
    p->key = keyset_key(&ix->keys, 0);
    p->last = value;
    for (size_t i = 1; count > 1 && value.data; i++) {
        const struct slice rest = value;
        const struct slice field = csv_next_field(&value, d);
        p->last = i == count && value.data ? rest : d.quoted ? csv_value(field, &p->scratch) : field;
        if (i == count || !value.data)
            break;
        const size_t start = p->before.size;
        TRY(operand_encode(&ix->keys, p->key, p->last, l->needs_order, &p->before, err));
        if (p->key->modifiers & MOD_REVERSE)
            value_reverse(&p->before, start);
        p->key = keyset_key(&ix->keys, i);
    }
    TRY(buf_check(&p->scratch, err));
    return buf_check(&p->before, err);
}

/* An empty set leaves bounds that hold nothing. */
static enum status set_bounds(const struct parts *p, struct owned_bounds *bounds, struct error *err)
{
    TRY(intervals_check(&p->values, err));
    if (intervals_count(&p->values))
        return intervals_bounds(&p->values, 0, buf_slice(&p->before), p->key->modifiers & MOD_REVERSE, bounds,
                                err);
    buf_set(&bounds->low, buf_slice(&p->before));
    buf_set(&bounds->high, buf_slice(&p->before));
    return bounds->low.failed || bounds->high.failed ? fail_memory(err) : OK;
}

static enum status emit(struct lookup *l, struct found found, struct error *err)
{
    struct printer *p = &l->query->printer;
    struct finder *f = &l->finders[l->failing = found.file];
    struct piece record;
    uint64_t next;

    f->found++;
    if (p->only_counts)
        return printer_tally(p, 1);
    TRY(fetcher_record(&f->source.fetcher, found.offset, 0, &record, &next, err));
    return printer_record(p, &f->source, &record, err);
}

/* Starts the braid on some files, within their own bounds or, if given, narrower ones. */
static enum status begin(struct lookup *l, size_t first, size_t end, const struct slice *low,
                         const struct slice *high, bool backwards, struct error *err)
{
    braid_begin(&l->braid, backwards);
    for (size_t i = first; i < end; i++) {
        struct finder *f = &l->finders[l->failing = i];
        struct bounds bounds = bounds_view(&f->bounds);
        bounds.low = low && slice_compare(*low, bounds.low) > 0 ? *low : bounds.low;
        bounds.high = high && slice_compare(*high, bounds.high) < 0 ? *high : bounds.high;
        TRY(finder_add_strands(f, &l->braid, i, bounds, err));
    }
    return OK;
}

static enum status emit_forwards(struct lookup *l, struct error *err)
{
    enum status status;

    while ((status = braid_next(&l->braid, err)) == OK)
        if ((status = emit(l, (struct found){l->braid.current->file, l->braid.current->place}, err)) != OK)
            return status;
    return status == END ? OK : FAILED;
}

static enum status emit_group(struct lookup *l, struct error *err)
{
    enum status status = buf_check(&l->group, err);

    for (size_t i = BUF_COUNT(&l->group, struct found); status == OK && i--;)
        status = emit(l, BUF_ITEMS(&l->group, struct found)[i], err);
    l->group.size = 0;
    return status;
}

/* A key with too many records to turn round in memory is asked for again, forwards; then the walk goes on
 * below it. */
static enum status emit_large_group(struct lookup *l, size_t first, size_t end, const struct buf *key,
                                    struct owned_bounds *bounds, struct error *err)
{
    l->group.size = 0;
    buf_set(&bounds->low, buf_slice(key));
    buf_set(&bounds->high, buf_slice(key));
    prefix_successor(&bounds->high);
    if (bounds->low.failed || bounds->high.failed)
        return fail_memory(err);

    const struct bounds view = bounds_view(bounds);
    TRY(begin(l, first, end, &view.low, &view.high, false, err));
    const enum status status = emit_forwards(l, err);
    return status == OK ? begin(l, first, end, NULL, &view.low, true, err) : status;
}

/* Keys descend, but equal ones stay in file order. */
static enum status emit_backwards(struct lookup *l, size_t first, size_t end, struct error *err)
{
    struct owned_bounds bounds = {0};
    struct buf key = {0};
    enum status status = OK;
    enum status step = OK;

    while (status == OK && (step = braid_next(&l->braid, err)) == OK) {
        const struct strand *s = l->braid.current;
        if (!slice_equal(s->key, buf_slice(&key))) {
            status = key.failed ? fail_memory(err) : emit_group(l, err);
            buf_set(&key, s->key);
        }
        buf_add(&l->group, &(struct found){s->file, s->place}, sizeof(struct found));
        if (status == OK && BUF_COUNT(&l->group, struct found) > LARGEST_GROUP)
            status = emit_large_group(l, first, end, &key, &bounds, err);
    }
    bounds_free(&bounds);
    buf_free(&key);
    return step == END ? emit_group(l, err) : step == FAILED ? FAILED : status;
}

static enum status answer(struct lookup *l, size_t first, size_t end, struct error *err)
{
    if (!l->query->printer.left)
        return END;
    for (size_t i = first; i < end; i++)
        TRY(finder_prepare(&l->finders[l->failing = i], l->asks_once, err));
    TRY(begin(l, first, end, NULL, NULL, l->backwards, err));
    return l->backwards ? emit_backwards(l, first, end, err) : emit_forwards(l, err);
}

static enum status bound_by_value(struct lookup *l, struct finder *f, struct slice value, struct parts *p,
                                  struct error *err)
{
    const struct index *ix = f->index;
    struct buf *low = &f->bounds.low;

    TRY(split(l, ix, value, p, err));
    if (!ix->recipe.kind->has_ranges && p->key != keyset_key(&ix->keys, keyset_count(&ix->keys) - 1))
        return fail(err, "'%.*s' has too few parts: a hash index needs a value for each of its keys",
                    SLICE_SHOWN(value));
    buf_set(low, buf_slice(&p->before));
    TRY(operand_encode(&ix->keys, p->key, p->last, false, low, err));
    if (p->key->modifiers & MOD_REVERSE)
        value_reverse(low, p->before.size);
    buf_set(&f->bounds.high, buf_slice(low));
    prefix_successor(&f->bounds.high);
    return buf_check(&f->bounds.high, err);
}

enum status lookup_value(struct lookup *l, struct slice value, struct error *err)
{
    enum status status = OK;

    for (size_t i = 0; status == OK && i < file_count(l); i++) {
        struct finder *f = &l->finders[i];
        const uint64_t before = f->found;
        struct parts p = {0};
        if ((status = bound_by_value(l, f, value, &p, err)) == OK)
            status = answer(l, i, i + 1, err);
        if (status == OK && f->found == before)
            status = source_check_encoding(&f->source, value, err);
        parts_free(&p);
    }
    return status;
}

/* Each end gives a range of its own, and lends it the side that faces outwards. */
static enum status bound_by_end(struct lookup *l, struct finder *f, struct slice end, bool is_to,
                                struct error *err)
{
    const bool descends = keyset_key(&f->index->keys, 0)->modifiers & MOD_REVERSE;
    const bool is_high = is_to != descends;
    struct owned_bounds bounds = {0};
    struct parts p = {0};
    enum status status = split(l, f->index, end, &p, err);

    if (status == OK)
        status = operand_range(&f->index->keys, p.key, (struct cut){p.last, false},
                               (struct cut){p.last, true}, &p.values, err);
    if (status == OK && (status = set_bounds(&p, &bounds, err)) == OK)
        buf_swap(is_high ? &f->bounds.high : &f->bounds.low, is_high ? &bounds.high : &bounds.low);
    bounds_free(&bounds);
    parts_free(&p);
    return status;
}

enum status lookup_range(struct lookup *l, struct slice from, struct slice to, struct error *err)
{
    for (size_t i = 0; i < file_count(l); i++) {
        TRY(bound_by_end(l, &l->finders[i], from, false, err));
        TRY(bound_by_end(l, &l->finders[i], to, true, err));
    }
    if (from.data && to.data &&
        slice_compare(buf_slice(&l->finders->bounds.low), buf_slice(&l->finders->bounds.high)) >= 0)
        note("note: the range is empty, because '%.*s' sorts after '%.*s'%s", SLICE_SHOWN(from),
             SLICE_SHOWN(to),
             key_is_textual(keyset_key(&l->finders->index->keys, 0))
                 ? " as text; the modifier n indexes numbers"
                 : "");
    return answer(l, 0, file_count(l), err);
}

enum status lookup_prefix(struct lookup *l, struct slice prefix, struct error *err)
{
    enum status status = OK;

    for (size_t i = 0; status == OK && i < file_count(l); i++) {
        struct finder *f = &l->finders[i];
        struct parts p = {0};
        if ((status = split(l, f->index, prefix, &p, err)) == OK &&
            (status = operand_prefix(&f->index->keys, p.key, p.last, &p.values, err)) == OK)
            status = set_bounds(&p, &f->bounds, err);
        if (status == OK)
            status = source_check_encoding(&f->source, prefix, err);
        parts_free(&p);
    }
    return status == OK ? answer(l, 0, file_count(l), err) : FAILED;
}

enum status lookup_print_counts(struct lookup *l, struct error *err)
{
    struct printer *p = &l->query->printer;
    uint64_t total = 0;

    for (size_t i = 0; p->only_counts && i < file_count(l); i++) {
        if (p->with_names)
            TRY(printer_count(p, l->query->paths[i], l->finders[i].found, err));
        total += l->finders[i].found;
        l->finders[i].found = 0;
    }
    return p->only_counts && !p->with_names ? printer_count(p, NULL, total, err) : OK;
}
