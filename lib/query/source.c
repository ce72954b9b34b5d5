#include "query/source.h"

#include "base/progress.h"
#include "index/advice.h"
#include "index/kind.h"
#include "stream/decode.h"
#include "table/freshness.h"

#define SCAN_STEP (256 * KIB)
#define ENCODING_SAMPLE MIB
#define SLOW_TO_HASH (64 * MIB)

enum status source_open(struct source *s, const char *path, const struct query_settings *settings,
                        struct error *err)
{
    *s = (struct source){settings, .tail.offset = NO_TAIL};
    return catalog_open(&s->catalog, path, settings->index_dir, settings->temp_dir, CATALOG_READ, err);
}

void source_close(struct source *s, struct query_stats *stats)
{
    stats->index_blocks += s->log.reads;
    stats->data_blocks += s->catalog.table.blocks_read;
    fetcher_free(&s->fetcher);
    index_view_free(&s->view);
    index_close(&s->bare);
    catalog_close(&s->catalog);
    *s = (struct source){0};
}

static bool text_agrees(const char *given, const char *stored)
{
    return !given || (stored && !strcmp(given, stored));
}

static bool reading_agrees(const struct key_settings *given, const struct key *key)
{
    const enum reading wanted = key->modifiers & MOD_TIME ? given->date_reading : given->number_reading;

    return !key_is_typed(key) || wanted == READING_OPEN || key->reading == READING_OPEN ||
           wanted == key->reading;
}

bool source_accepts(const struct source *s, const struct index *ix)
{
    const struct format *given = &s->settings->format;
    const struct format *stored = &ix->recipe.format;
    const bool is_table = stored->syntax == SYNTAX_CSV || stored->syntax == SYNTAX_TSV;

    for (size_t i = 0; i < keyset_count(&ix->keys); i++) {
        const struct key *key = keyset_key(&ix->keys, i);
        if (!reading_agrees(&s->settings->keys, key) ||
            (s->settings->keys.strict && key_is_typed(key) && !ix->keys.settings.strict) ||
            (key->modifiers & MOD_TIME &&
             !text_agrees(s->settings->keys.time_format, ix->keys.settings.time_format)))
            return false;
    }
    return (given->syntax == SYNTAX_LINES || given->syntax == stored->syntax) &&
           (!given->has_separator || !ix->layout.known ||
            given->separator == ix->layout.delimiters.separator) &&
           (!given->nul_terminated || stored->nul_terminated) &&
           (given->header == HEADER_DEFAULT ||
            given->header == (stored->header == HEADER_DEFAULT ? is_table : stored->header)) &&
           text_agrees(given->pattern, stored->pattern) &&
           text_agrees(given->record_start, stored->record_start) &&
           text_agrees(given->encoding, stored->encoding);
}

/* For an index that knows no records: its layout comes from the file as it is now, and all records are its
 * tail. */
static enum status learn_layout(struct source *s, struct index *ix, struct error *err)
{
    struct view view;

    layout_free(&ix->layout);

    const enum status status = view_learn(&view, &s->catalog.table, &ix->recipe.format, &ix->layout, err);
    ix->contents.access = view.access;
    ix->contents.resume = ix->contents.end = view_top(&view);
    return status;
}

static void take_as_base(struct source *s, struct index *ix)
{
    if (s->base)
        return;
    s->base = ix;
    index_view_init(&s->view, ix, &s->catalog.table);
    s->fetcher = (struct fetcher){&s->view.view};
}

enum status source_admit(struct source *s, struct index *ix, struct error *err)
{
    struct table *d = &s->catalog.table;
    enum freshness freshness;

    TRY(index_freshness(ix, d, false, &freshness, err));
    if (freshness == CHANGED)
        return table_fail_stale(d, "the file has changed", err);
    if (freshness == TOUCHED && d->stamp.size > SLOW_TO_HASH && !s->base) {
        struct buf file = {0};
        advice_add_file(&file, d->path, s->catalog.index_dir);
        note("%s: note: it was touched or copied, so all of it had to be compared; to spare that, run: mkidx "
             "--update%s",
             d->path, buf_string(&file));
        buf_free(&file);
    }
    if (freshness == GROWN && !ix->contents.map.levels)
        TRY(learn_layout(s, ix, err));
    if (freshness == GROWN && ix->layout.known && ix->contents.resume.offset < s->tail.offset)
        s->tail = ix->contents.resume;
    s->log.explains = s->settings->explains;
    ix->blocks.log = &s->log;
    take_as_base(s, ix);
    return OK;
}

enum status source_go_bare(struct source *s, const struct index *like, struct error *err)
{
    struct recipe recipe = {.kind = index_kinds[0],
                            .block_size = DEFAULT_BLOCK_SIZE,
                            .format = like ? like->recipe.format : s->settings->format};

    if (!like) {
        recipe.format.expected_name = s->expected_name;
        format_infer(&recipe.format, s->catalog.table.path);
    }
    TRY(index_init(&s->bare, &recipe, &s->settings->keys, NULL, 0, err));
    s->bare.contents.chunk_size = DEFAULT_BLOCK_SIZE;
    TRY(learn_layout(s, &s->bare, err));
    if (s->bare.layout.known)
        s->tail = s->bare.contents.resume;
    take_as_base(s, &s->bare);
    return OK;
}

struct scan {
    record_visitor *visitor;
    void *context;
    struct position last;
};

static enum status visit_scanned(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct scan *scan = context;

    scan->last = (struct position){record->offset, record->line};
    return scan->visitor(scan->context, record, lines, err);
}

enum status source_scan(struct source *s, struct position start, record_visitor *visitor, void *context,
                        struct position *resume, struct error *err)
{
    struct table *d = &s->catalog.table;
    struct scan scan = {visitor, context, start};
    struct splitter splitter = {0};
    struct buf buffer = {0};
    struct reader reader;
    struct piece piece;
    enum status status = view_reader(&s->view.view, start, UINT64_MAX, &reader, err);
    enum status visited = OK;

    reader.may_be_unfinished = true;
    progress_begin("scanning", reader.size_known ? reader.size : 0);
    if (status == OK)
        status = splitter_open(&splitter, &s->base->layout, err);
    while (status == OK && visited == OK &&
           (status = reader_read_buf(&reader, &buffer, SCAN_STEP, &piece, err)) == OK)
        visited = splitter_visit(&splitter, piece, visit_scanned, &scan, err);
    if (status != FAILED && reader.next.offset > start.offset)
        d->blocks_read += divide_up(reader.next.offset, s->base->recipe.block_size) -
                          start.offset / s->base->recipe.block_size;
    if (resume)
        *resume = reader.added_line_end || s->base->layout.record_start
                      ? scan.last
                      : (struct position){reader.next.offset, reader.next.line};
    reader_close(&reader);
    splitter_close(&splitter);
    buf_free(&buffer);
    return status == FAILED ? FAILED : visited;
}

enum status source_fetch(struct source *s, struct position start, uint64_t stop, uint64_t until,
                         record_visitor *visitor, void *context, struct error *err)
{
    const uint64_t limit =
        MIN(stop, s->tail.offset == NO_TAIL ? s->base->contents.end.offset : s->tail.offset);
    enum status status = OK;

    for (uint64_t offset = start.offset; status == OK && offset < limit;) {
        struct piece record;
        TRY(fetcher_record(&s->fetcher, offset, until, &record, &offset, err));
        record.line = record.offset == start.offset ? start.line : 0;
        status = visitor(context, &record, 0, err);
    }
    return status;
}

static enum status open_at_top(struct source *s, struct reader *reader, struct error *err)
{
    return view_reader(&s->view.view, view_top(&s->view.view), UINT64_MAX, reader, err);
}

enum status source_survey(struct source *s, struct keyset *keys, struct error *err)
{
    struct reader reader;
    enum status status = open_at_top(s, &reader, err);

    if (status == OK)
        status = encoder_survey(keys, &reader, err);
    reader_close(&reader);
    return status;
}

static bool is_ascii(struct slice text)
{
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] >= 0x80)
            return false;
    return true;
}

enum status source_check_encoding(struct source *s, struct slice value, struct error *err)
{
    struct reader reader;
    struct slice sample;

    if (s->has_warned || is_ascii(value) || !s->base || !s->base->layout.known)
        return OK;
    s->has_warned = true;

    enum status status = open_at_top(s, &reader, err);
    if (status == OK && (status = stream_peek(reader.stream, ENCODING_SAMPLE, &sample, err)) == OK &&
        !is_ascii(sample) && is_utf8(sample) != is_utf8(value))
        note("%s: warning: '%.*s' cannot match, because the %s is UTF-8 and the %s is not; --encoding, given "
             "when the file is indexed, names its encoding",
             s->catalog.table.path, SLICE_SHOWN(value), is_utf8(value) ? "value" : "file",
             is_utf8(value) ? "file" : "value");
    reader_close(&reader);
    return status;
}
