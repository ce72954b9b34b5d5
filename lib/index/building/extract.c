#include "index/building/extract.h"

#include <inttypes.h>

#include "base/wire.h"
#include "index/contents.h"
#include "key/messages.h"
#include "schema/calendar.h"

#define KEY_COPIES 48 /* on the levels of a tree, twice over, since the sorter keeps half the room */
#define LOOK_STEP (64 * KIB)
#define CACHE_SHARE 8 /* of the budget, for extractors of lists */

/* One thread's work for one index. */
struct extract_part {
    const struct index_kind *kind;
    struct extractor *extractor;
    uint64_t stretch;
    uint64_t stretch_end; /* 0 at the start of a piece */
    struct buf map_part;
};

struct extract_worker {
    struct splitter splitter;
    const struct table *hashed;
    struct extract_part *parts;
    size_t count;
    uint64_t records;
    struct position last;
    struct chunk *chunk;
    struct piece unseen; /* by look_ahead: the rest of the piece, which may start within a record */
    enum charset charset;
    uint64_t charset_offset;
};

enum status extractor_encode(struct extractor *x, const struct piece *record, struct error *err)
{
    x->key.size = 0;
    buf_add_byte(&x->key, CLASS_PRESENT);
    TRY(encoder_encode(&x->encoder, record, record->text, &x->key, err));
    TRY(buf_check(&x->key, err));
    if (budget_admit(x->cap, x->key.size, KEY_COPIES, err) == FAILED)
        return piece_blame(record, x->encoder.set->layout, record->text.data, err);
    if (x->encoder.first_missing) {
        x->key.data[0] = CLASS_MISSING;
        x->missing++;
    }
    return OK;
}

enum status extractor_send(const struct extractor *x, struct buf *entry, size_t sorted_size,
                           struct chunk *chunk, struct error *err)
{
    const struct slice bytes = buf_slice(entry);

    TRY(buf_check(entry, err));
    entry->size = 0;
    if (!bytes.size)
        return OK;
    entry->data[0] += x->tag;
    return chunk_add(chunk, (struct slice){bytes.data, sorted_size}, slice_from(bytes, sorted_size), err);
}

static enum status add_to_map(struct extract_part *p, const struct piece *record, uint64_t lines,
                              struct chunk *chunk, struct error *err)
{
    if (record->offset >= p->stretch_end) {
        TRY(extractor_send(p->extractor, &p->map_part, 1 + PLACE_SIZE, chunk, err));
        buf_add_byte(&p->map_part, TAG_MAP);
        place_add(&p->map_part, record->offset);
        wire_add_number(&p->map_part, record->line);
        p->stretch_end = (record->offset / p->stretch + 1) * p->stretch;
    }
    for (uint64_t i = 0; kind_has_row_sets(p->kind) && i < lines; i++)
        wire_add_number(&p->map_part, i ? 0 : record->text.size);
    return OK;
}

/* Hashes the bytes up to just beyond a record, and sees if they are ASCII, so that the parse then finds them
 * in the cache. */
NEVER_INLINE void look_ahead(struct extract_worker *w, const struct piece *record)
{
    const uint64_t step = MAX(w->hashed ? w->hashed->chunk_size : 0, LOOK_STEP);
    const uint64_t end = divide_up(record->offset + record->text.size, step) * step;
    const struct slice rest = w->unseen.text;
    const struct slice bytes = {rest.data, (size_t)MIN(end - w->unseen.offset, rest.size)};

    if (w->hashed)
        table_hash_bytes(w->hashed, w->unseen.offset, bytes);
    if (!w->charset && syntax_is_table(w->splitter.layout->format.syntax) && charset_of(bytes)) {
        w->charset = charset_of_most(slice_between(record->text.data, rest.data + rest.size));
        w->charset_offset = record->offset;
    }
    w->unseen.text = slice_from(rest, bytes.size);
    w->unseen.offset += bytes.size;
}

static enum status load_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct extract_worker *w = context;
    const enum skip skip = encoder_skip(&w->parts->extractor->encoder, record, record->text);

    if (UNLIKELY(record->offset + record->text.size > w->unseen.offset))
        look_ahead(w, record);
    w->chunk->fence = record->text.data;
    w->last = (struct position){record->offset, record->line};
    w->records++;
    for (struct extract_part *p = w->parts; p < w->parts + w->count; p++) {
        TRY(add_to_map(p, record, lines, w->chunk, err));
        if (!skip)
            TRY(p->kind->extract(p->extractor, record, w->chunk, err));
    }
    return OK;
}

static enum status load(void *context, uint32_t worker, struct piece piece, struct chunk *chunk,
                        struct error *err)
{
    struct extract_worker *w = (struct extract_worker *)context + worker;

    w->chunk = chunk;
    w->unseen = piece;
    TRY(splitter_visit(&w->splitter, piece, load_record, w, err));
    chunk->fence = piece.text.data + piece.text.size;
    for (struct extract_part *p = w->parts; p < w->parts + w->count; p++) {
        p->stretch_end = 0;
        TRY(extractor_send(p->extractor, &p->map_part, 1 + PLACE_SIZE, chunk, err));
        if (p->kind->flush)
            TRY(p->kind->flush(p->extractor, chunk, err));
    }
    return OK;
}

static enum status worker_open(struct extract_worker *w, const struct extraction *h,
                               const struct layout *layout, size_t cache, size_t cap, struct error *err)
{
    w->hashed = h->hashed;
    splitter_open(&w->splitter, layout);
    if (!(w->parts = calloc(h->count, sizeof *w->parts)))
        return fail_memory(err);
    while (w->count < h->count) {
        const struct index *ix = h->targets[w->count].index;
        struct extract_part *p = &w->parts[w->count];
        *p = (struct extract_part){ix->recipe.kind, .stretch = map_stretch(ix)};
        if (!(p->extractor = calloc(1, MAX(p->kind->extractor_size, sizeof *p->extractor))))
            return fail_memory(err);
        *p->extractor = (struct extractor){ix, cache / h->count, cap, (uint8_t)(w->count++ * TAG_STEP)};
        TRY(encoder_open(&p->extractor->encoder, &ix->keys, err));
        cutter_follow(&p->extractor->encoder.cutter, &w->splitter);
    }
    return OK;
}

static void worker_close(struct extract_worker *w, struct extraction *h)
{
    h->records += w->records;
    if (w->records && (!h->resume.line || w->last.offset > h->resume.offset))
        h->resume = w->last;
    if (w->charset && (!h->charset || w->charset_offset < h->charset_offset)) {
        h->charset = w->charset;
        h->charset_offset = w->charset_offset;
    }
    for (size_t k = 0; k < w->count; k++) {
        struct extractor *x = w->parts[k].extractor;
        statistics_merge(&h->targets[k].statistics, &x->encoder.statistics);
        h->targets[k].missing += x->missing;
        if (w->parts[k].kind->release_extractor)
            w->parts[k].kind->release_extractor(x);
        encoder_close(&x->encoder);
        buf_free(&x->key);
        buf_free(&x->scratch);
        free(x);
        buf_free(&w->parts[k].map_part);
    }
    free(w->parts);
    splitter_close(&w->splitter);
}

enum status extraction_read(struct extraction *h, struct extract_target *targets, size_t count,
                            struct reader *reader, const struct table *hashed, const struct budget *budget,
                            struct error *err)
{
    const size_t cache = targets->index->recipe.kind->has_lists ? budget->memory / CACHE_SHARE : 0;
    struct budget for_sorter = *budget;
    enum status status = OK;

    *h = (struct extraction){targets, count, hashed};
    for_sorter.memory -= cache;
    sorter_init(&h->sorter, &for_sorter, (struct order){0});
    for (size_t k = 0; k < count; k++)
        TRY(statistics_reset(&targets[k].statistics, keyset_count(&targets[k].index->keys), err));

    struct extract_worker *workers = calloc(budget->threads, sizeof *workers);
    if (!workers)
        return fail_memory(err);
    for (size_t i = 0; status == OK && reader->layout->known && i < budget->threads; i++)
        status = worker_open(&workers[i], h, reader->layout, cache / budget->threads, budget->memory, err);
    if (status == OK)
        status = sorter_form_runs(&h->sorter, reader, (struct loader){load, workers, false}, err);
    for (size_t i = 0; i < budget->threads; i++)
        worker_close(&workers[i], h);
    free(workers);

    h->end = (struct position){reader->next.offset, reader->next.line};
    if (!h->records || !(reader->added_line_end || layout_has_starts(reader->layout)))
        h->resume = h->end;
    if (status == OK && h->end.offset > MAX_PLACE)
        return fail(err, "%s: an index covers 128 TiB at most", reader->next.file);
    return status;
}

void extraction_free(struct extraction *h)
{
    sorter_free(&h->sorter);
    for (size_t k = 0; k < h->count; k++)
        statistics_free(&h->targets[k].statistics);
}

/* An index by block redoes its last block when records are added, so it resumes at the last checkpoint. */
void extraction_note_end(const struct extraction *h, const struct map_writer *map, struct index *ix)
{
    ix->contents.end = h->end;
    ix->contents.resume = ix->recipe.kind->by_block && map->last.line ? map->last : h->resume;
}

/* The first time without a year fixes a key's months. Until then they follow the file's age. */
static void keep_traits(struct index *ix, const struct statistics *s)
{
    for (size_t k = 0; k < keyset_count(&ix->keys); k++) {
        const struct key_statistics *seen = statistics_of_key(s, k);
        struct calendar *calendar = &keyset_key(&ix->keys, k)->calendar;
        if (seen->traits & ~ix->contents.traits[k] & TIME_NO_YEAR)
            calendar_leave_room(calendar, seen->earliest);
        ix->contents.traits[k] |= seen->traits;
        if (!(ix->contents.traits[k] & TIME_NO_YEAR))
            calendar->first_date = 0;
    }
}

/* Only the first target has seen the rows that are no records. */
enum status extraction_report(const struct extraction *h, size_t i, const char *path, struct error *err)
{
    const struct extract_target *target = h->targets + i;
    const struct diagnostics *of_first = &h->targets->statistics.diagnostics;
    struct index *ix = target->index;
    struct buf key = {0};

    keep_traits(ix, &target->statistics);
    ix->contents.charset = ix->contents.charset ? ix->contents.charset : h->charset;
    diagnostics_merge_all(&ix->diagnostics, &target->statistics.diagnostics);
    for (size_t k = 0; i && k < diagnostics_count(of_first); k++)
        if (diagnostics_item(of_first, k)->kind == DIAGNOSTIC_SKIPPED ||
            diagnostics_item(of_first, k)->kind == DIAGNOSTIC_NO_DATA)
            diagnostics_merge(&ix->diagnostics, diagnostics_item(of_first, k));
    for (size_t k = 0; ix->recipe.kind->takes_sieves && k < diagnostics_count(of_first);
         k++) /* nobody has asked for its keys */
        if (diagnostics_item(of_first, k)->kind == DIAGNOSTIC_SKIPPED)
            message_say(diagnostics_item(of_first, k), &ix->keys, NULL, FATE_HARMLESS);
    if (!ix->recipe.kind->takes_sieves)
        TRY(messages_say(&target->statistics.diagnostics, &ix->keys, FATE_IN_NO_RANGE, false, err));
    key_describe(keyset_key(&ix->keys, 0), &key);
    if (target->missing)
        note("%s: warning: %" PRIu64 " %s the key %s", path, target->missing,
             target->missing == 1 ? "record lacks" : "records lack", buf_string(&key));
    buf_free(&key);
    return buf_check(&ix->diagnostics.items, err);
}
