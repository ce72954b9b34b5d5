#include "query/source.h"

#include "index/kind.h"
#include "stream/decode.h"
#include "table/pipe.h"

#define ENCODING_SAMPLE MIB
#define SLOW_TO_HASH (64 * MIB)

/* What speaks for reading a file in an index's format, as a sum. */
enum {
    AGREES = 1,
    WRITTEN_ALIKE = 2,
    ON_A_COLUMN = 4,
    CLEANS_ALIKE = 8,
    HAS_COLUMNS = 16,
    HAS_LOOKUP_KEY = 32
};

static bool has_columns(const struct source *s, const struct layout *layout)
{
    struct error ignored;
    size_t position;

    for (size_t i = 0; layout_has_positions(layout) && i < keyset_count(s->columns); i++)
        if (layout_find_column(layout, keyset_key(s->columns, i)->name,
                               keyset_key(s->columns, i)->first_field, &position, &ignored) == FAILED)
            return false;
    return true;
}

static int merit_of(const struct source *s, const struct index *ix)
{
    const struct query *q = s->query;
    int merit = AGREES | (has_columns(s, &ix->layout) ? HAS_COLUMNS : 0);

    if (!index_has_format(ix, &q->format))
        return 0;
    merit |= format_cleans_as_given(&ix->layout.format, &q->format) ? CLEANS_ALIKE : 0;
    if (q->lookup && !ix->recipe.kind->has_words && keyset_match(&ix->keys, q->keys) != MATCH_NONE)
        merit |= HAS_LOOKUP_KEY | ON_A_COLUMN;
    for (size_t i = 0; i < keyset_count(s->columns); i++)
        for (size_t k = 0; k < keyset_count(&ix->keys); k++)
            if (keys_share_column(&ix->layout, keyset_key(s->columns, i), keyset_key(&ix->keys, k)))
                merit |=
                    ON_A_COLUMN |
                    (!keyset_key(s->columns, i)->name == !keyset_key(&ix->keys, k)->name ? WRITTEN_ALIKE : 0);
    return merit;
}

static void note_comparison(struct source *s, const struct index *ix, enum freshness freshness)
{
    if (ix->contents.stamp.size > SLOW_TO_HASH && !s->was_compared)
        note("%s: note: it %s, so all of it had to be compared; mkidx --update spares that%s", s->path,
             freshness == GROWN ? "has grown" : "was touched, renamed or copied",
             freshness == GROWN && !ix->recipe.append_only ? ", as does an index built with --append-only"
                                                           : "");
    s->was_compared = true;
}

static enum status admit(struct source *s, struct index *ix, struct error *err)
{
    struct table *t = &s->catalog.table;
    enum freshness freshness;
    bool is_other_log = false;

    TRY(index_freshness(ix, t, false, &freshness, err));

    const bool is_refused = freshness == CHANGED && !s->query->may_scan;
    s->has_stale |= is_refused;
    for (size_t k = 0; is_refused && k < keyset_count(&ix->keys); k++)
        for (size_t i = 0; i < keyset_count(s->columns); i++)
            s->has_stale_type |=
                key_type(keyset_key(&ix->keys, k)) &&
                keys_share_column(&ix->layout, keyset_key(s->columns, i), keyset_key(&ix->keys, k));
    if (is_refused)
        return s->query->lookup ? OK : table_fail_stale(t, "the file has changed", err);
    if (freshness != FRESH && freshness != CHANGED && !t->verified.is_sampled)
        note_comparison(s, ix, freshness);
    if (freshness == GROWN)
        TRY(index_check_log_format(ix, t, &is_other_log, err));

    const char *outdated = is_other_log ? "the log has turned out to be in another format" : ix->outdated;
    if (outdated)
        note_once(s->query->has_noted_outdated,
                  "%s: note: it is scanned, since its index is outdated: %s; mkidx --update renews it",
                  s->path, outdated);

    const bool is_current = !outdated && freshness != CHANGED;
    const bool only_declares = !is_current || !format_cleans_as_given(&ix->layout.format, &s->query->format);
    if (only_declares && is_current)
        note("%s: note: no index narrows this query, since %s was built without some of its options", s->path,
             ix->blocks.file.name);
    if (!only_declares)
        warnings_copy(&s->warnings, &ix->warnings, WARNINGS_OF_FILE, s->path);
    ix->layout.warnings = &s->warnings;
    ix->blocks.log = &s->log;
    ix->layout.format.is_ragged |= s->query->format.is_ragged;
    if (s->query->format.max_record != DEFAULT_MAX_RECORD)
        ix->layout.format.max_record = s->query->format.max_record;
    for (size_t k = 0; k < keyset_count(&ix->keys); k++)
        buf_add(&s->keys,
                &(struct indexed_key){ix, keyset_key(&ix->keys, k), only_declares,
                                      freshness == CHANGED || is_other_log},
                sizeof(struct indexed_key));
    if (!only_declares && ix->contents.map.levels &&
        (!s->indexed.index || ix->contents.end.offset > s->indexed.view.size))
        index_view_init(&s->indexed, ix, t);
    return buf_check(&s->keys, err);
}

/* A file may be indexed in several formats. Two that suit the query equally well are a conflict. */
static enum status weigh_rival(struct source *s, struct index *rival, int merit, struct error *err)
{
    if (!(merit & ON_A_COLUMN)) {
        note("%s: warning: it is indexed in two formats, and is read as for %s; a format option settles that",
             s->path, s->like->blocks.file.name);
        return OK;
    }
    TRY(admit(s, rival, err));
    return s->has_stale ? table_fail_stale(&s->catalog.table, "the file has changed", err)
                        : fail(err,
                               "%s: %s and %s read it in two formats; give the options of one, or remove the "
                               "other with mkidx --drop -k",
                               s->path, s->like->blocks.file.name, rival->blocks.file.name);
}

/* An index on other columns only lends its format, but that may no longer be the file's. */
static enum status warn_if_stale(struct source *s, struct error *err)
{
    enum freshness freshness;

    TRY(index_freshness(s->like, &s->catalog.table, false, &freshness, err));
    if (freshness == CHANGED)
        note("%s: warning: it has changed, but is still read in the format of %s; run mkidx --update or "
             "--drop",
             s->path, s->like->blocks.file.name);
    return OK;
}

static struct source source_of(const struct query *q, const struct keyset *columns, size_t number)
{
    return (struct source){
        q, columns, number, q->paths[number], .log.explains = q->explains, .tail.offset = NO_TAIL};
}

void source_adopt_pipe(struct source *s, const struct query *q, const struct keyset *columns, size_t number,
                       struct table *pipe)
{
    *s = source_of(q, columns, number);
    s->catalog.table = *pipe;
    *pipe = (struct table){0};
}

enum status source_open(struct source *s, const struct query *q, const struct keyset *columns, size_t number,
                        struct verified verified, struct error *err)
{
    struct index *rival = NULL;
    int best = 0;

    *s = source_of(q, columns, number);
    if (!q->lookup && is_pipe_path(s->path))
        return pipe_open(&s->catalog.table, s->path, q->temp_dir, q->format.nul_terminated ? '\0' : '\n',
                         err);
    TRY(catalog_open(&s->catalog, s->path, q->index_dir, q->temp_dir, CATALOG_READ, err));
    s->catalog.table.verified = verified;
    s->catalog.table.threads = q->threads;
    s->was_compared = stamps_equal(&verified.now, &s->catalog.table.stamp);
    TRY(catalog_follow_rename(&s->catalog, q->strays, err));
    if (q->side) /* seldom are both sides of a join indexed */
        TRY(catalog_disown_others(&s->catalog, err));
    if (s->catalog.is_refused && (!q->lookup || q->may_scan))
        warnings_add(&s->warnings, WARNING_ACCESS, (struct warning_place){s->path},
                     "it is taken to have no index, so no stored format or type applies: %s",
                     s->catalog.why.text);
    else if (!q->lookup || query_has_implied_key(q))
        TRY(catalog_require_readable(&s->catalog, err));
    for (size_t i = 0; i < catalog_count(&s->catalog); i++) {
        struct index *ix = catalog_index(&s->catalog, i);
        const int merit = merit_of(s, ix);
        if (best & merit & HAS_LOOKUP_KEY && query_has_implied_key(q) &&
            keyset_match(&ix->keys, &s->like->keys) != MATCH_EXACT)
            return fail_no_index(err, "%s: -k must say which index to use", s->path);
        if (merit > best) {
            s->like = ix;
            best = merit;
            rival = NULL;
        } else if (merit == best && merit & HAS_COLUMNS &&
                   !layouts_read_alike(&ix->layout, &s->like->layout)) {
            rival = ix;
        }
    }
    if (!q->lookup && !(best & HAS_COLUMNS)) /* the columns may be under another header */
        best = 0;
    for (size_t i = 0; best & ON_A_COLUMN && i < catalog_count(&s->catalog); i++) {
        struct index *ix = catalog_index(&s->catalog, i);
        if (merit_of(s, ix) & ON_A_COLUMN && layouts_read_alike(&ix->layout, &s->like->layout))
            TRY(admit(s, ix, err));
    }
    if (s->like && !(best & ON_A_COLUMN) && !q->lookup)
        TRY(warn_if_stale(s, err));
    buf_free(&s->catalog.table.chunk_hashes);
    return rival ? weigh_rival(s, rival, best, err) : OK;
}

enum status source_sample(const struct source *s, size_t size, record_visitor *visitor, void *context,
                          struct error *err)
{
    struct reader reader;
    enum status status = view_reader(&s->view, view_top(&s->view), UINT64_MAX, &reader, err);

    reader.is_quiet = true;
    if (status == OK)
        status = reader_visit(&reader, size, visitor, context, err);
    reader_close(&reader);
    return status == FAILED && err->code ? FAILED : OK;
}

static enum status note_charset(void *charset, const struct piece *record, uint64_t lines, struct error *err)
{
    (void)lines;
    (void)err;
    *(enum charset *)charset = MAX(*(enum charset *)charset, charset_of(record->text));
    return OK;
}

enum status source_check_encoding(struct source *s, struct slice value, struct error *err)
{
    const enum charset wanted = charset_of(value);
    enum charset found = CHARSET_ASCII;

    if (s->has_warned || wanted == CHARSET_ASCII || !s->view.layout->known)
        return OK;
    s->has_warned = true;
    TRY(source_sample(s, ENCODING_SAMPLE, note_charset, &found, err));
    if (found != CHARSET_ASCII && found != wanted)
        note("%s: warning: '%.*s' cannot match, because the %s is UTF-8 and the %s is not; --encoding, given "
             "when the file is indexed, names its encoding",
             s->path, SLICE_SHOWN(value), found == CHARSET_UTF8 ? "file" : "value",
             found == CHARSET_UTF8 ? "value" : "file");
    return OK;
}

static enum status learn(struct source *s, struct format format, struct warnings *warnings, struct error *err)
{
    layout_free(&s->layout);
    format.is_text = true;
    return view_learn(&s->view, &s->catalog.table, &format, &s->layout, warnings, err);
}

static enum status seek_separator(void *context, const struct piece *record, uint64_t lines,
                                  struct error *err)
{
    struct format *unseen = context;

    (void)lines;
    (void)err;
    unseen->has_separator = !memchr(record->text.data, unseen->separator, record->text.size);
    return unseen->has_separator ? OK : END;
}

/* Another log's format is only the last resort, and not for a table that has the query's columns. */
static enum status try_as_log(struct source *s, struct format format, struct error *err)
{
    struct format as_table = format;

    as_table.syntax = SYNTAX_CSV;
    as_table.expected_name = keyset_first_name(s->columns);
    if (!s->query->format.syntax_is_given && as_table.expected_name) {
        const enum status status = learn(s, as_table, NULL, err);
        if (status == FAILED && err->code)
            return FAILED;
        if (status == OK && s->layout.known && has_columns(s, &s->layout))
            return END;
    }
    return learn(s, format, NULL, err) == OK ? OK : err->code ? FAILED : END;
}

/* Returns END if the file's name says another syntax, or if the format does not give the query's columns. */
static enum status try_format(struct source *s, struct format format, struct error *err)
{
    const enum syntax named = !s->query->format.syntax_is_given ? syntax_of_path(s->path) : SYNTAX_LINES;
    struct format unseen = {.has_separator = format.has_separator && !s->query->format.has_separator,
                            .separator = format.separator};
    enum charset charset = CHARSET_ASCII;
    struct format as_it_is = format;

    if (format.syntax == SYNTAX_LOG && named != SYNTAX_CSV && named != SYNTAX_TSV)
        return try_as_log(s, format, err);
    if (named != SYNTAX_LINES && named != format.syntax)
        return END;
    if (s->query->format.syntax == SYNTAX_LOG)
        return END;
    as_it_is.encoding = NULL;
    if (format.encoding && !s->query->format.encoding) {
        const enum status status = learn(s, as_it_is, NULL, err);
        if (status == FAILED && err->code)
            return FAILED;
        if (status == OK && s->layout.known)
            TRY(source_sample(s, ENCODING_SAMPLE, note_charset, &charset, err));
    }
    if (charset != CHARSET_UTF8 && learn(s, format, NULL, err) == FAILED)
        return err->code ? FAILED : END;
    if (format.syntax == SYNTAX_LINES && s->layout.known && unseen.has_separator) {
        TRY(source_sample(s, ENCODING_SAMPLE, seek_separator, &unseen, err));
        if (unseen.has_separator)
            return END;
    }
    return has_columns(s, &s->layout) ? OK : END;
}

/* Returns END if no other file's format suits this one. */
static enum status borrow_format(struct source *s, const struct buf *formats, struct format *found,
                                 struct error *err)
{
    const struct declared_format *all = BUF_ITEMS(formats, struct declared_format);
    const struct declared_format *first = NULL;
    struct layout fitting = {0};
    enum status status = OK;

    for (size_t i = 0; status != FAILED && i < BUF_COUNT(formats, struct declared_format); i++) {
        if ((status = try_format(s, all[i].format, err)) == OK && !first) {
            first = all + i;
            fitting = s->layout;
            *found = first->format;
            found->encoding = fitting.format.encoding;
            s->layout = (struct layout){0};
        } else if (status == OK && !layouts_read_alike(&fitting, &s->layout)) {
            status = fail(err, "%s: it could be read like %s or like %s; index it, or give its format",
                          s->path, first->path, all[i].path);
        }
    }
    layout_free(&fitting);
    return status == FAILED ? FAILED : first ? OK : END;
}

/* The writer of a pipe may have paused above the header, or within a quoted value. */
static enum status await_columns(struct source *s, struct format format, struct error *err)
{
    enum status status = OK;

    while (status == OK && (learn(s, format, NULL, err) == FAILED || !has_columns(s, &s->layout)))
        status = pipe_extend_head(&s->catalog.table, err);
    return status == FAILED ? FAILED : OK;
}

/* Such a format says nothing about names. */
static bool is_plain_lines(const struct format *format)
{
    struct format plain = FORMAT_DEFAULTS;

    plain.nul_terminated = format->nul_terminated;
    return formats_equal(format, &plain);
}

enum status source_lay_out(struct source *s, const struct buf *formats, struct error *err)
{
    struct format format = s->query->format;

    if (s->indexed.index) {
        s->view = s->indexed.view;
        return OK;
    }
    format.expected_name = keyset_first_name(s->columns);
    format_infer(
        &format, s->path,
        keys_list_names(BUF_ITEMS(&s->columns->keys, struct key), keyset_count(s->columns), &s->names));
    TRY(buf_check(&s->names, err));

    const char *wanted = format.wanted;
    if (s->like && (has_columns(s, &s->like->layout) || !is_plain_lines(&s->like->recipe.format)))
        format = s->like->recipe.format;
    else if (!s->like)
        TRY(borrow_format(s, formats, &format, err));
    if (s->like && (format.syntax == SYNTAX_GUESS || format.syntax == SYNTAX_JSONL))
        format.wanted = wanted;
    if (s->like && !has_columns(s, &s->like->layout))
        format.expected_name = keyset_first_name(s->columns);
    format_add_cleaning(&format, &s->query->format, &s->nulls);
    TRY(buf_check(&s->nulls, err));
    if (s->query->format.max_record != DEFAULT_MAX_RECORD)
        format.max_record = s->query->format.max_record;
    if (source_is_pipe(s))
        TRY(await_columns(s, format, err));
    return learn(s, format, &s->warnings, err);
}

void source_close(struct source *s)
{
    index_view_free(&s->indexed);
    layout_free(&s->layout);
    buf_free(&s->keys);
    buf_free(&s->nulls);
    buf_free(&s->names);
    warnings_free(&s->warnings);
    catalog_close(&s->catalog);
}

/* An index that could give years, but has stored no date for that, has met no time that lacked one. */
static bool reads_times_alike(const struct key *own, const struct key *bound)
{
    const struct calendar *a = &own->calendar;
    const struct calendar *b = &bound->calendar;

    return same_text(own->time_format, bound->time_format) && a->zone == b->zone &&
           a->year_first == b->year_first &&
           (a->first_date ? a->first_date == b->first_date : a->year || !b->year);
}

bool source_serves(const struct source *s, struct indexed_key indexed, const struct key *bound)
{
    const struct key *key = indexed.key;
    const bool reads_alike = key->notation != NOTATION_OPEN || key->modifiers & MOD_HUMAN
                                 ? key->notation == bound->notation
                                 : !key->assumed_first || bound->notation != NOTATION_SECOND;

    return !indexed.only_declares && indexed.index->contents.map.levels && key_type(key) == key_type(bound) &&
           keys_share_column(s->view.layout, key, bound) && (reads_alike || !key_has_notation(key)) &&
           (!(key->modifiers & MOD_TIME) || reads_times_alike(key, bound)) &&
           (!key_is_typed(key) || !s->query->settings.strict || indexed.index->keys.settings.strict);
}

const struct index *source_seek_points(const struct source *s)
{
    for (size_t i = 0; i < catalog_count(&s->catalog) && !s->catalog.table.unpacked.name; i++) {
        const struct index *ix = catalog_index(&s->catalog, i);
        if (ix->contents.seek_points.levels && ix->contents.access == s->view.access &&
            (ix == s->indexed.index || stamps_equal(&ix->contents.stamp, &s->catalog.table.stamp)))
            return ix;
    }
    return NULL;
}

void source_use(struct source *s, const struct index *ix)
{
    const uint32_t harmless = (uint32_t)(s->query->lookup == LOOKUP_VALUE) << WARNING_UNPARSED;

    warnings_copy(&s->warnings, &ix->warnings, WARNINGS_ALL & ~harmless, s->path);
    if (source_has_grown(s, ix) && ix->contents.resume.offset < s->tail.offset)
        s->tail = ix->contents.resume;
}
