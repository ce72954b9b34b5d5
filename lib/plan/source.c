#include "plan/source.h"

#include "format/log/joiner.h"
#include "index/building/inference.h"
#include "index/kind.h"
#include "table/pipe.h"

#define SLOW_TO_HASH (64 * MIB)

/* What speaks for reading a file in an index's format, as a sum. */
enum {
    AGREES = 1,
    HAS_KEY = 2,
    WRITTEN_ALIKE = 4,
    ON_A_COLUMN = 8,
    CLEANS_ALIKE = 16,
    HAS_COLUMNS = 32,
    HAS_LOOKUP_KEY = 64
};

bool source_finds_columns(const struct source *s, const struct layout *layout)
{
    struct error ignored;
    size_t position;

    for (size_t i = 0; layout_has_positions(layout) && i < keyset_count(s->columns); i++)
        if (!keyset_key(s->columns, i)->is_optional &&
            layout_find_column(layout, keyset_key(s->columns, i)->name,
                               keyset_key(s->columns, i)->first_field, &position, &ignored) == FAILED)
            return false;
    return true;
}

/* A skip index that was built without any option must not change how a file is read. */
static bool declares_format(const struct index *ix)
{
    return !index_kind(ix)->takes_sieves || index_was_given_format(ix);
}

/* Without any test, it still has the year of a log's times. */
static bool may_skip(const struct source *s)
{
    const struct query *q = s->query;
    bool has_time = false;

    for (size_t i = 0; i < keyset_count(s->columns); i++)
        has_time |= key_type_in_log(keyset_key(s->columns, i)) == MOD_TIME;
    return q->lookup ? !query_has_implied_key(q) : q->stage && (q->stage->where || has_time);
}

/* Offsets through a joiner are of no use where the query may read the file without one. */
static bool is_kept_from_parts(const struct source *s, const struct index *ix)
{
    return layout_has_parts(index_layout(ix)) && index_access(ix) == ACCESS_FORWARD &&
           (s->query->follows || !declares_format(ix));
}

static int merit_of(const struct source *s, const struct index *ix)
{
    const struct query *q = s->query;
    int merit = AGREES | (source_finds_columns(s, index_layout(ix)) ? HAS_COLUMNS : 0);

    if (!index_has_format(ix, &q->format) || is_kept_from_parts(s, ix))
        return 0;
    merit |= format_cleans_as_given(&index_layout(ix)->format, &q->format) ? CLEANS_ALIKE : 0;
    if (index_kind(ix)->takes_sieves)
        return !query_has_implied_key(q) &&
                       (declares_format(ix) || (may_skip(s) && merit & HAS_COLUMNS && merit & CLEANS_ALIKE))
                   ? merit
                   : 0;
    merit |= HAS_KEY;
    if (q->lookup && !index_kind(ix)->has_words && keyset_match(index_keys(ix), q->keys) != MATCH_NONE)
        merit |= HAS_LOOKUP_KEY | ON_A_COLUMN;
    for (size_t i = 0; i < keyset_count(s->columns); i++)
        for (size_t k = 0; k < keyset_count(index_keys(ix)); k++)
            if (keys_share_column(index_layout(ix), keyset_key(s->columns, i), keyset_key(index_keys(ix), k)))
                merit |=
                    ON_A_COLUMN |
                    (!keyset_key(s->columns, i)->name == !keyset_key(index_keys(ix), k)->name ? WRITTEN_ALIKE
                                                                                              : 0);
    return merit & ON_A_COLUMN || index_was_given_format(ix) || !layout_has_parts(index_layout(ix)) ? merit
                                                                                                    : 0;
}

static void note_comparison(struct source *s, const struct index *ix, enum freshness freshness)
{
    if (index_stamp(ix)->size > SLOW_TO_HASH && !s->was_compared)
        note("%s: note: it %s, so all of it had to be compared; mkidx --update spares that%s", s->path,
             freshness == GROWN ? "has grown" : "was touched, renamed or copied",
             freshness == GROWN && !index_recipe(ix)->append_only
                 ? ", as does an index built with --append-only"
                 : "");
    s->was_compared = true;
}

/* One that is stale or outdated still declares its format and its types. */
static enum status admit(struct source *s, struct index *ix, struct error *err)
{
    struct table *t = &s->catalog.table;
    enum freshness freshness;

    TRY(index_freshness(ix, t, false, &freshness, err));
    if (freshness != FRESH && freshness != CHANGED && !t->verified.is_sampled)
        note_comparison(s, ix, freshness);
    if (freshness != CHANGED)
        TRY(index_review(ix, t, freshness, err));

    const char *fault = freshness == CHANGED ? "the file has changed" : index_why_outdated(ix);
    if (fault && !s->query->may_scan)
        return table_fail_stale(t, fault, err);
    if (fault)
        note_once(s->query->has_noted_stale,
                  "%s: note: it is scanned, since its index is %s: %s; mkidx --update renews it", s->path,
                  freshness == CHANGED ? "stale" : "outdated", fault);

    if (fault && !declares_format(ix))
        return OK;

    const bool only_declares = fault || !format_cleans_as_given(&index_layout(ix)->format, &s->query->format);
    index_lend(ix, &s->query->format, &s->log);
    for (size_t k = 0; k < keyset_count(index_keys(ix)); k++)
        buf_add(&s->keys,
                &(struct indexed_key){ix, keyset_key(index_keys(ix), k), only_declares,
                                      fault && freshness > TOUCHED},
                sizeof(struct indexed_key));
    if (!only_declares && index_has_records(ix) && index_kind(ix)->takes_sieves)
        s->skip = ix;
    if (!only_declares && index_has_records(ix) &&
        (!s->indexed.index || index_end(ix).offset > s->indexed.view.size))
        index_view_init(&s->indexed, ix, t);
    return buf_check(&s->keys, err);
}

/* A file may be indexed in several formats. Two that suit the query equally well are a conflict. */
static enum status weigh_rival(struct source *s, struct index *rival, int merit, struct error *err)
{
    if (!(merit & ON_A_COLUMN)) {
        note("%s: warning: it is indexed in two formats, and is read as for %s; a format option settles that",
             s->path, index_path(s->like));
        return OK;
    }
    TRY(admit(s, rival, err));
    return fail(err,
                "%s: %s and %s read it in two formats; give the options of one, or remove the "
                "other with mkidx --drop -k",
                s->path, index_path(s->like), index_path(rival));
}

/* An index on other columns only lends its format, but that may no longer be the file's. */
static enum status check_lender(struct source *s, struct error *err)
{
    enum freshness freshness;

    TRY(index_freshness(s->like, &s->catalog.table, false, &freshness, err));
    if (freshness == CHANGED && index_was_given_format(s->like))
        note_once(s->query->has_noted_stale,
                  "%s: warning: it has changed, but is still read in the format of %s; run mkidx --update or "
                  "--drop",
                  s->path, index_path(s->like));
    else if (freshness == CHANGED)
        s->like = NULL;
    return OK;
}

static enum status admit_alike(struct source *s, int best, struct error *err)
{
    for (size_t i = 0; best && i < catalog_count(&s->catalog); i++) {
        struct index *ix = catalog_index(&s->catalog, i);
        const int merit = merit_of(s, ix);
        if ((index_kind(ix)->takes_sieves ? merit && may_skip(s) : best & merit & ON_A_COLUMN) &&
            layouts_read_alike(index_layout(ix), index_layout(s->like)))
            TRY(admit(s, ix, err));
    }
    if (s->like && !declares_format(s->like) && !s->skip && index_has_records(s->like))
        s->like = NULL;
    return s->like && !(best & ON_A_COLUMN) && !s->skip && !s->query->lookup ? check_lender(s, err) : OK;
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

enum status source_open_bare(struct source *s, const struct query *q, const struct keyset *columns,
                             size_t number, struct error *err)
{
    *s = source_of(q, columns, number);
    return table_open(&s->catalog.table, s->path, q->temp_dir, err);
}

enum status source_open(struct source *s, const struct query *q, const struct keyset *columns, size_t number,
                        struct verified verified, struct error *err)
{
    struct index *rival = NULL;
    int best = 0;

    *s = source_of(q, columns, number);
    if (!q->lookup && is_pipe_path(s->path))
        return pipe_open(&s->catalog.table, s->path, q->temp_dir, q->format.nul_terminated ? '\0' : '\n',
                         !query_streams(q), err);
    TRY(catalog_open(&s->catalog, s->path, q->index_dir, q->temp_dir, CATALOG_READ, err));
    s->catalog.table.verified = verified;
    s->catalog.table.threads = q->threads;
    s->was_compared = stamps_equal(&verified.now, &s->catalog.table.stamp);
    TRY(catalog_follow_rename(&s->catalog, q->strays, err));
    if (q->side) /* seldom are both sides of a join indexed */
        TRY(catalog_disown_others(&s->catalog, err));
    if (s->catalog.is_refused && (!q->lookup || (q->may_scan && !query_has_implied_key(q))))
        note_once(q->has_noted_stale,
                  "%s: warning: it is taken to have no index, so no stored format or type applies: %s",
                  s->path, s->catalog.why.text);
    else if (!q->lookup || query_has_implied_key(q))
        TRY(catalog_require_readable(&s->catalog, err));
    for (size_t i = 0; i < catalog_count(&s->catalog); i++) {
        struct index *ix = catalog_index(&s->catalog, i);
        const int merit = merit_of(s, ix);
        if (best & merit & HAS_LOOKUP_KEY && query_has_implied_key(q) &&
            keyset_match(index_keys(ix), index_keys(s->like)) != MATCH_EXACT)
            return fail_no_index(err, "%s: -k must say which index to use", s->path);
        if (merit > best) {
            s->like = ix;
            best = merit;
            rival = NULL;
        } else if (merit == best && merit & HAS_COLUMNS &&
                   !layouts_read_alike(index_layout(ix), index_layout(s->like))) {
            rival = ix;
        }
    }
    if (!q->lookup && !(best & HAS_COLUMNS)) /* the columns may be under another header */
        best = 0;
    TRY(admit_alike(s, best, err));
    buf_free(&s->catalog.table.chunk_hashes);
    return rival && s->like ? weigh_rival(s, rival, best, err) : OK;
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

void source_close(struct source *s)
{
    index_view_free(&s->indexed);
    layout_free(&s->layout);
    buf_free(&s->keys);
    buf_free(&s->nulls);
    buf_free(&s->names);
    buf_free(&s->used);
    catalog_close(&s->catalog);
}

bool source_declares_format(const struct source *s)
{
    return s->like && declares_format(s->like);
}

bool source_serves(const struct source *s, struct indexed_key indexed, const struct key *bound)
{
    const struct index *ix = indexed.index;

    return !indexed.only_declares && index_has_records(ix) &&
           !format_extracts(&s->query->format, bound->name) &&
           index_encodes_like(ix, indexed_key_number(indexed), bound) &&
           keys_share_column(s->view.layout, indexed.key, bound) &&
           (!key_is_typed(bound) || !s->query->settings.strict ||
            !(indexed_key_traits(indexed) & TRAIT_MISFIT));
}

const struct index *source_seek_points(const struct source *s)
{
    for (size_t i = 0; i < catalog_count(&s->catalog) && !s->catalog.table.unpacked.name; i++) {
        const struct index *ix = catalog_index(&s->catalog, i);
        if (index_has_seek_points(ix, s->view.access) &&
            (ix == s->indexed.index || stamps_equal(index_stamp(ix), &s->catalog.table.stamp)))
            return ix;
    }
    return NULL;
}

enum status source_use(struct source *s, const struct index *ix, struct error *err)
{
    if (source_has_grown(s, ix) && index_resume(ix).offset < s->tail.offset)
        s->tail = index_resume(ix);
    for (size_t i = 0; i < BUF_COUNT(&s->used, const struct index *); i++)
        if (BUF_ITEMS(&s->used, const struct index *)[i] == ix)
            return OK;
    buf_add(&s->used, &ix, sizeof(const struct index *));
    return buf_check(&s->used, err);
}
