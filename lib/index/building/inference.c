#include "index/building/inference.h"

#include "format/log/joiner.h"
#include "index/contents.h"
#include "index/kind.h"
#include "schema/calendar.h"

static enum status sample(struct index *ix, struct table *table, struct buf *keys, struct error *err)
{
    const struct key_settings *settings = &ix->keys.settings;
    const struct view view = index_plain_view(ix, table);
    struct reader reader;

    keyset_list_for_schema(&ix->keys, keys);
    for (size_t i = 0; ix->recipe.kind->has_words && i < BUF_COUNT(keys, struct key); i++)
        BUF_ITEMS(keys, struct key)[i].is_column = false;
    for (size_t n = 1; n <= MIN(ix->layout.width, MOST_STORED_COLUMNS); n++)
        buf_add(keys,
                &(struct key){NULL, n, 1, n, .is_column = true, .time_format = settings->time_format,
                              .calendar = settings->calendar},
                sizeof(struct key));
    TRY(buf_check(keys, err));
    schema_free(&ix->schema);

    const struct schema_request request = {BUF_ITEMS(keys, struct key), BUF_COUNT(keys, struct key),
                                           keyset_count(&ix->keys), settings};
    const enum status status = view_reader(&view, view_top(&view), UINT64_MAX, &reader, err) == OK
                                   ? schema_infer(&ix->schema, request, &reader, err)
                                   : FAILED;
    reader_close(&reader);
    return status;
}

enum status index_infer(struct index *ix, struct table *table, struct error *err)
{
    const struct key_settings *settings = &ix->keys.settings;
    struct buf keys = {0};

    for (size_t i = 0; i < keyset_count(&ix->keys); i++) {
        struct key *key = keyset_key(&ix->keys, i);
        *key = key_as_written(key);
        key->notation = key_has_notation(key) ? settings_notation(settings, key) : NOTATION_OPEN;
        key->time_format = settings->time_format;
        key->calendar = settings->calendar;
    }

    const enum status status = sample(ix, table, &keys, err);
    buf_free(&keys);
    TRY(status);
    for (size_t i = 0; !ix->recipe.kind->has_words && i < keyset_count(&ix->keys); i++) {
        const struct schema_column *c = schema_column(&ix->schema, i);
        struct key *key = keyset_key(&ix->keys, i);
        if (schema_may_type(&ix->layout, key) && !schema_has_open_numbers(c, settings)) {
            key->modifiers |= schema_type(c);
            key->notation = key_has_notation(key) ? settings_notation(settings, key) : NOTATION_OPEN;
        }
        TRY(schema_complete_key(key, c, c, (int64_t)table->stamp.modified[0], err));
    }
    return OK;
}

/* Where an index has no months, it has met no time without a year. */
static bool reads_times_alike(const struct key *own, uint32_t traits, const struct key *other)
{
    const struct calendar *a = &own->calendar;
    const struct calendar *b = &other->calendar;

    return same_text(own->time_format, other->time_format) && a->year_first == b->year_first &&
           (a->zone == b->zone || (!a->zone && !(traits & (TIME_NO_ZONE | TIME_UNKNOWN_ZONE)))) &&
           (!a->first_date || a->first_date == b->first_date);
}

/* An inferred type differs from a written one only in the values that do not fit it. */
bool index_encodes_like(const struct index *ix, size_t i, const struct key *other)
{
    const struct key *own = keyset_key(&ix->keys, i);
    const uint32_t traits = ix->contents.traits[i];

    if (key_type(own) != key_type(other) &&
        (key_type(own) != (key_type(other) | MOD_INFERRED) || traits & TRAIT_MISFIT))
        return false;
    if (own->modifiers & MOD_DURATION &&
        (own->notation == NOTATION_SECOND) != (other->notation == NOTATION_SECOND))
        return false;
    if (key_has_notation(own) && own->notation != other->notation &&
        (own->notation || own->modifiers & MOD_HUMAN || traits & TRAIT_NOTATION))
        return false;
    if ((other->modifiers & MOD_INFERRED || (*own->unit && *other->unit)) &&
        strcmp(own->unit, other->unit) != 0)
        return false;
    return !(own->modifiers & MOD_TIME) || reads_times_alike(own, traits, other);
}

static bool needs_review(const struct index *ix, enum freshness freshness)
{
    bool is_final = ix->contents.end.offset > SCHEMA_SAMPLE &&
                    (!ix->layout.log || ix->contents.end.line > LOG_LINES_JUDGED + 1);

    if (schema_count(&ix->schema) < keyset_count(&ix->keys) || freshness == CHANGED)
        return true;
    for (size_t i = 0; !ix->recipe.kind->has_words && i < keyset_count(&ix->keys); i++) {
        const struct key written = key_as_written(keyset_key(&ix->keys, i));
        is_final &= schema_column(&ix->schema, i)->is_final || !key_needs_schema(&ix->layout, &written);
    }
    return freshness == GROWN && !is_final;
}

/* The value that settled a notation may lie beyond the sample. Only if the file has changed may it be gone.
 */
static bool keeps_keys(const struct index *ix, const struct index *today, enum freshness freshness)
{
    for (size_t i = 0; i < keyset_count(&ix->keys); i++) {
        const struct key *own = keyset_key(&ix->keys, i);
        struct key *key = keyset_key(&today->keys, i);
        key->notation = key->notation || freshness == CHANGED ? key->notation : own->notation;
        key->calendar.first_date = own->calendar.first_date;
        if (key->modifiers != own->modifiers || !index_encodes_like(ix, i, key))
            return false;
    }
    return true;
}

static enum status compare_with_today(struct index *ix, struct index *today, struct table *table,
                                      enum freshness freshness, struct error *err)
{
    struct reader reader = {0};
    struct slice top;

    TRY(index_init_like(today, ix, err));

    enum status status = view_enter(table, &today->layout, NULL, &today->contents.access, &reader, err);
    if (status == OK && !ix->schema.columns.size && reader.stream &&
        syntax_is_table(today->layout.format.syntax) &&
        (status = stream_peek(reader.stream, SCHEMA_SAMPLE, &top, err)) == OK)
        ix->contents.charset = charset_of_most(top);
    reader_close(&reader);
    TRY(status);
    if (!today->layout.known || !layouts_read_alike(&today->layout, &ix->layout) ||
        today->layout.delimiters.quoted != ix->layout.delimiters.quoted) {
        ix->outdated = "the file has turned out to be in another format";
        return OK;
    }
    for (size_t i = 0; i < keyset_count(&ix->keys);
         i++) /* the value that left it in doubt may be a late one */
        today->keys.settings.searches_notations |= keyset_key(&ix->keys, i)->is_undecided;
    TRY(index_infer(today, table, err));
    if (!keeps_keys(ix, today, freshness)) {
        ix->outdated = "its key has turned out to be of another type, or written in another way";
        return OK;
    }
    buf_swap(&ix->keys.keys, &today->keys.keys);
    buf_swap(&ix->schema.columns, &today->schema.columns);
    ix->layout.preamble.doubt = today->layout.preamble.doubt;
    ix->is_reviewed = true;
    return OK;
}

static bool has_outgrown_months(const struct index *ix, const struct table *table)
{
    for (size_t i = 0; !ix->keys.settings.calendar.year && i < keyset_count(&ix->keys); i++)
        if (calendar_ends_before(&keyset_key(&ix->keys, i)->calendar, (int64_t)table->stamp.modified[0]))
            return true;
    return false;
}

/* A further part may move lines that are in the index. */
static enum status review_parts(struct index *ix, struct table *table, struct error *err)
{
    struct view view = index_plain_view(ix, table);

    if (view.access == ACCESS_PLAIN)
        TRY(view_heed_parts(&view, index_resume(ix).offset, err));
    if (view.access == ACCESS_FORWARD && layout_has_parts(&ix->layout))
        ix->outdated = "lines have come between the parts of another";
    return OK;
}

/* What is wrong with the file gets its error when that is read instead. */
enum status index_review(struct index *ix, struct table *table, enum freshness freshness, struct error *err)
{
    struct index today = {0};

    if (!ix->outdated && freshness == GROWN && has_outgrown_months(ix, table))
        ix->outdated = "its times have no year, and more than a year has passed since the first";
    if (!ix->outdated && freshness == GROWN && ix->layout.known)
        TRY(review_parts(ix, table, err));
    if (ix->outdated || ix->is_reviewed || !ix->layout.known || !needs_review(ix, freshness))
        return OK;

    const enum status status = compare_with_today(ix, &today, table, freshness, err);
    index_close(&today);
    if (status == FAILED && !err->code)
        ix->outdated = "the file can no longer be read in its way";
    return ix->outdated ? OK : status;
}

static bool was_sampled_alike(const struct index *ix, const struct schema_column *c, const struct key *key,
                              const struct key_settings *settings)
{
    const struct key_settings *own = &ix->keys.settings;
    const uint32_t type = key->modifiers & (MOD_NUMERIC | MOD_TIME);
    const bool has_doubt = c->numbers.has_doubt || c->dates.has_doubt;

    return (c->written_type == type || (!c->written_type && schema_type(c) & type && !ix->layout.log)) &&
           same_text(own->time_format, key->time_format) && own->calendar.year == key->calendar.year &&
           (!ix->layout.log || !settings->date_order || settings->date_order == own->date_order) &&
           (!has_doubt || key->notation || (!own->number_format && !own->date_order)) &&
           (!settings->searches_notations || c->numbers.shown || c->dates.shown);
}

const struct schema_column *index_stored_column(const struct index *ix, const struct key *key,
                                                const struct key_settings *settings, bool has_grown,
                                                bool is_needed)
{
    const size_t keys = keyset_count(&ix->keys);
    size_t position = SIZE_MAX - keys;

    if (layout_has_positions(&ix->layout) && key->first_char == 1 && !key->last_char &&
        !key_is_whole_record(key) &&
        layout_find_column(&ix->layout, key->name, key->first_field, &position, &(struct error){0}) == FAILED)
        return NULL;
    for (size_t turn = is_needed ? 0 : keys; turn <= keys;
         turn++) { /* only the sample of a key may have grown */
        const size_t i = turn < keys ? turn : keys + position;
        if (i >= schema_count(&ix->schema) ||
            (i < keys && !keys_share_column(&ix->layout, keyset_key(&ix->keys, i), key)))
            continue;

        const struct schema_column *c = schema_column(&ix->schema, i);
        if (c->is_complete && (!has_grown || c->is_final || ix->is_reviewed) &&
            was_sampled_alike(ix, c, key, settings))
            return c;
    }
    return NULL;
}
