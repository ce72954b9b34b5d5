#include "query/finder.h"

#include "base/hash.h"
#include "index/advice.h"
#include "table/freshness.h"

#define TAIL_SAMPLE (64 * KIB)

/* Hashing is quickest for equality, and an index by record beats one that needs records tested. */
static int merit_of(const struct index *ix, enum key_match match, bool needs_order)
{
    const bool is_hash = !ix->recipe.kind->has_ranges;

    if (match == MATCH_NONE || ix->recipe.kind->has_words ||
        (is_hash && (needs_order || match == MATCH_LEADING)))
        return 0;
    return 4 * (int)match + (ix->recipe.kind->has_record_entries ? 3 : !ix->recipe.kind->by_block ? 2 : 1);
}

static void list_keys(const struct source *s, struct error *err)
{
    struct buf key = {0};

    for (size_t i = 0; i < catalog_count(&s->catalog); i++) {
        const struct index *ix = catalog_index(&s->catalog, i);
        key.size = 0;
        keyset_describe(&ix->keys, &key);
        error_append(err, "%s%s (%s)", i ? ", " : "; it has ", buf_string(&key), ix->recipe.kind->name);
    }
    buf_free(&key);
}

static enum status fail_no_index(struct source *s, const struct keyset *keys, bool needs_order,
                                 struct error *err)
{
    const struct table *d = &s->catalog.table;
    const bool has_any = catalog_count(&s->catalog) > 0;
    const struct index *like =
        has_any && source_accepts(s, catalog_index(&s->catalog, 0)) ? catalog_index(&s->catalog, 0) : NULL;
    struct buf text = {0};

    TRY(catalog_require_readable(&s->catalog, err));
    keyset_describe(keys, &text);
    error_set(err, 0, "%s: no %sindex%s%s", d->path, needs_order && has_any ? "ordered " : "",
              text.size ? " on " : "", buf_string(&text));
    error_append(err, "%s", has_any && !like ? " in this format" : "");
    list_keys(s, err);
    text.size = 0;
    advice_add_format(&text, like ? &like->recipe.format : &s->settings->format, d->path);
    advice_add_keys(&text, keyset_count(keys) || !like ? keys : &like->keys);
    buf_printf(&text, "%s%s", keyset_count(keys) || like ? "" : " -k KEY",
               s->settings->keys.strict ? " --strict" : "");
    advice_add_file(&text, d->path, s->catalog.index_dir);
    error_append(err, "; run: mkidx%s", buf_string(&text));
    buf_free(&text);
    return FAILED;
}

/* Without keys, all indexes that could serve must be on the same ones. */
static enum status choose_index(struct finder *f, const struct keyset *keys, bool needs_order,
                                struct error *err)
{
    struct source *s = &f->source;
    const struct keyset *wanted = keyset_count(keys) ? keys : NULL;
    int best = 0;

    if (!wanted)
        TRY(catalog_require_readable(&s->catalog, err));
    for (size_t i = 0; i < catalog_count(&s->catalog); i++) {
        struct index *ix = catalog_index(&s->catalog, i);
        if (!source_accepts(s, ix) || ix->recipe.kind->has_words)
            continue;
        wanted = wanted ? wanted : &ix->keys;
        const enum key_match match = index_match(ix, wanted);
        if (!keyset_count(keys) && match != MATCH_EXACT) {
            error_set(err, 0, "%s: -k must say which index to use", s->catalog.table.path);
            list_keys(s, err);
            return FAILED;
        }
        if (merit_of(ix, match, needs_order) > best) {
            best = merit_of(ix, match, needs_order);
            f->index = ix;
        }
    }
    if (f->index &&
        index_match(f->index, wanted) != MATCH_EXACT) /* the right one may be the one that cannot be read */
        TRY(catalog_require_readable(&s->catalog, err));
    return f->index ? OK : fail_no_index(s, keys, needs_order, err);
}

enum status finder_open(struct finder *f, const char *path, const struct keyset *keys, bool needs_order,
                        const struct query_settings *settings, size_t memory, struct error *err)
{
    const struct overlay empty = {memory / 2, settings->temp_dir};

    *f = (struct finder){.picked = empty, .tail = empty, .open = empty};
    TRY(source_open(&f->source, path, settings, err));
    TRY(choose_index(f, keys, needs_order, err));
    TRY(source_admit(&f->source, f->index, err));
    f->probe.index = f->index;
    f->scanned = f->source.tail;
    if (settings->explains) {
        keyset_describe(&f->index->keys, &f->entry);
        note("plan: %s: %s on %s", path, f->index->recipe.kind->name, buf_string(&f->entry));
    }
    return f->index->layout.known ? encoder_open(&f->encoder, &f->index->keys, err) : OK;
}

void finder_close(struct finder *f, struct query_stats *stats)
{
    probe_free(&f->probe);
    encoder_close(&f->encoder);
    bounds_free(&f->bounds);
    buf_free(&f->entry);
    buf_free(&f->last);
    overlay_clear(&f->picked);
    overlay_clear(&f->tail);
    overlay_clear(&f->open);
    source_close(&f->source, stats);
    *f = (struct finder){.found = f->found};
}

static enum status hash_scanned(struct finder *f, uint64_t *hash, struct error *err)
{
    const size_t size = (size_t)MIN(f->scanned.offset, TAIL_SAMPLE);
    struct buf *bytes = &f->entry;

    bytes->size = 0;
    if (!buf_reserve(bytes, size))
        return fail_memory(err);
    TRY(file_read_at(&f->source.catalog.table.file, f->scanned.offset - size, bytes->data, size, &bytes->size,
                     err));
    *hash = hash_bytes(buf_slice(bytes), 0);
    return OK;
}

enum status finder_refresh(struct finder *f, struct error *err)
{
    struct source *s = &f->source;
    const struct stamp old = s->catalog.table.stamp;
    const struct stamp *now = &s->catalog.table.stamp;
    enum freshness freshness;
    uint64_t hash;
    bool changed;

    TRY(table_look_again(&s->catalog.table, &changed, err));
    if (!changed)
        return OK;
    if (now->inode != old.inode || now->size <= old.size || !f->tail_is_current ||
        f->index->contents.access != ACCESS_PLAIN || !f->index->contents.map.levels)
        return END;
    TRY(index_freshness(f->index, &s->catalog.table, false, &freshness, err));
    TRY(hash_scanned(f, &hash, err));
    f->tail_is_current = false;
    fetcher_free(&s->fetcher);
    return freshness == GROWN && hash == f->scanned_hash ? OK : END;
}

/* Returns END for a record that lacks the key. */
static enum status make_entry(struct finder *f, const struct piece *record, struct error *err)
{
    f->entry.size = 0;
    buf_add_byte(&f->entry, CLASS_PRESENT);
    TRY(encoder_encode(&f->encoder, record, record->text, &f->entry, err));
    place_add(&f->entry, record->offset);
    TRY(buf_check(&f->entry, err));
    return f->encoder.first_missing ? END : OK;
}

struct picking {
    struct finder *finder;
    const struct bounds *bounds; /* NULL to keep all */
    struct slice key;            /* if it has data, only records with this one */
};

static enum status hold_back(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    const struct picking *p = context;
    struct finder *f = p->finder;
    const enum status status = make_entry(f, record, err);

    (void)lines;
    TRY(status);
    if (f->last.size)
        TRY(overlay_add(&f->tail, buf_slice(&f->last), err));
    buf_swap(&f->last, &f->entry);
    if (status == END || (p->bounds && !bounds_hold(*p->bounds, buf_slice(&f->last))))
        f->last.size = 0;
    return OK;
}

static enum status scan_tail(struct finder *f, const struct bounds *only, struct error *err)
{
    overlay_clear(&f->open);
    TRY(source_scan(&f->source, f->scanned, hold_back, &(struct picking){f, only, {0}}, &f->scanned, err));
    if (f->last.size)
        TRY(overlay_add(entry_place(buf_slice(&f->last)) < f->scanned.offset ? &f->tail : &f->open,
                        buf_slice(&f->last), err));
    f->last.size = 0;
    f->tail_is_current = true;
    if (tally_conclude(&f->encoder.tally, &f->index->keys, err) != OK)
        return FAILED;
    return only ? OK : hash_scanned(f, &f->scanned_hash, err);
}

static enum status pick_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    const struct picking *p = context;
    struct finder *f = p->finder;
    const enum status status = make_entry(f, record, err);
    const struct slice entry = buf_slice(&f->entry);

    (void)lines;
    if (status != OK || !(p->key.data ? slice_starts_with(entry, p->key) : bounds_hold(*p->bounds, entry)))
        return status == FAILED ? FAILED : OK;
    return overlay_add(&f->picked, entry, err);
}

static enum status pick_span(void *context, struct offsets span, struct slice key, struct error *err)
{
    struct picking *p = context;
    struct finder *f = p->finder;

    p->key = key;
    if (f->index->recipe.kind->by_block)
        return source_fetch(&f->source, (struct position){span.start, 0}, span.stop, span.stop, pick_record,
                            p, err);
    buf_set(&f->entry, key);
    place_add(&f->entry, span.start);
    TRY(buf_check(&f->entry, err));
    return span.start < f->source.tail.offset ? overlay_add(&f->picked, buf_slice(&f->entry), err) : OK;
}

enum status finder_prepare(struct finder *f, bool only, struct error *err)
{
    const struct bounds bounds = bounds_view(&f->bounds);

    if (f->source.tail.offset != NO_TAIL && !f->tail_is_current)
        TRY(scan_tail(f, only ? &bounds : NULL, err));
    if (f->index->recipe.kind->has_record_entries)
        return OK;
    overlay_clear(&f->picked);
    return probe_visit(&f->probe, bounds, pick_span, &(struct picking){f, &bounds, {0}}, err);
}

enum status finder_add_strands(struct finder *f, struct braid *braid, size_t file, struct bounds bounds,
                               struct error *err)
{
    struct strand *strand;

    if (f->index->recipe.kind->has_record_entries) {
        TRY(braid_new_strand(braid, file, &strand, err));
        strand->skipped = f->index->recipe.kind->key_offset;
        strand->limit = f->source.tail.offset;
        TRY(probe_start(&f->probe, &strand->cursor, bounds, braid->backwards, err));
        TRY(braid_enter(braid, err));
    }
    TRY(braid_add_overlay(braid, &f->picked, file, bounds, err));
    TRY(braid_add_overlay(braid, &f->tail, file, bounds, err));
    return braid_add_overlay(braid, &f->open, file, bounds, err);
}
