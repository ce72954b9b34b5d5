/* The part of schema.h that settles how values are written: readings, time formats and calendars. */
#include "key/column.h"
#include "key/encoder.h"
#include "query/binding.h"
#include "schema/guess.h"
#include "table/pipe.h"

static enum status take_calendar(const struct source *s, const struct calendar *own,
                                 struct calendar *calendar, struct error *err)
{
    const struct key_settings *options = &s->query->settings;

    if (!options->calendar.zone && calendar->zone && own->zone && calendar->zone != own->zone)
        return fail(err, "%s: its indexes read a column in two zones; give --zone, or build one again",
                    s->path);
    calendar->zone = calendar->zone ? calendar->zone : own->zone;
    calendar->year = calendar->year ? calendar->year : own->year;
    calendar->year_first |= own->year_first && !options->date_order;
    calendar->has_order |= own->has_order;
    if (calendar->year == own->year && !calendar->first_date)
        calendar->first_date = own->first_date;
    return OK;
}

/* Sets what the options, or else the file's own indexes, say of a key. Returns END if no index has it. */
static enum status read_as_indexed(const struct source *s, struct key *key, bool *is_given, struct error *err)
{
    const struct key_settings *options = &s->query->settings;
    enum status status = END;

    key->notation = settings_notation(options, key);
    key->time_format = options->time_format;
    key->calendar = options->calendar;
    for (size_t k = 0; key_has_notation(key) && k < source_key_count(s); k++) {
        const struct indexed_key own = source_key(s, k);
        const struct key declared = indexed_key_declared(own);
        if (key_type(own.key) != key_type(key) || !keys_share_column(&own.index->layout, key, own.key))
            continue;
        if (!settings_notation(options, key) && declared.notation) {
            if (key->notation && key->notation != declared.notation)
                return fail(
                    err, "%s: its indexes read a column in two ways; give %s or %s, or build one again",
                    s->path, notation_option(key, NOTATION_FIRST), notation_option(key, NOTATION_SECOND));
            key->notation = declared.notation;
            *is_given |= settings_notation(&own.index->keys.settings, key) != NOTATION_OPEN;
        }
        if (!options->time_format && key->modifiers & MOD_TIME) {
            if (status == OK && !same_text(key->time_format, declared.time_format))
                return fail(
                    err,
                    "%s: its indexes read a column in two formats; give --time-format, or build one again",
                    s->path);
            key->time_format = declared.time_format;
        }
        TRY(take_calendar(s, &declared.calendar, &key->calendar, err));
        key->assumed_first |= declared.assumed_first;
        status = OK;
    }
    return status;
}

/* A year that was given belongs to one file's first record, so the other files go by their own age. Nor does
 * an order of dates that was found in one log hold for others. */
static void declare_calendar(struct column *c, const struct source *s, const struct calendar *own)
{
    c->zones_differ |= c->has_calendar && c->calendar.zone != own->zone;
    c->has_calendar = true;
    c->calendar.zone = own->zone;
    c->calendar.year = own->year ? YEAR_AUTO : c->calendar.year;
    c->calendar.year_first |=
        own->year_first && (!s->like->layout.log || s->like->keys.settings.calendar.year_first);
}

/* Files may write times in different formats, unless the same text would then mean two times. */
enum status schema_declare_notation(struct binding *binding, const struct source *s, size_t i,
                                    struct error *err)
{
    struct column *c = binding_column(binding, i);
    struct key key = binding_column_in(binding, s, i);
    bool is_given = false;

    const enum status indexed = read_as_indexed(s, &key, &is_given, err);
    TRY(indexed);
    if (indexed == OK && key.modifiers & MOD_TIME)
        declare_calendar(c, s, &key.calendar);
    if (is_given && c->notation && c->notation != key.notation)
        return fail(err, "%s is indexed with %s, and %s with %s; ask them apart, or build one again", s->path,
                    notation_option(&key, key.notation), c->notation_by, notation_option(&key, c->notation));
    if (is_given) {
        c->notation = key.notation;
        c->notation_by = s->path;
    }
    if (!(key.modifiers & MOD_TIME) || !key.time_format || same_text(key.time_format, c->time_format))
        return OK;
    if (c->time_format && time_formats_clash(c->time_format, key.time_format))
        return fail(err,
                    "%s is indexed with --time-format %s, and %s with %s; ask them apart, or build one again",
                    s->path, key.time_format, c->format_by, c->time_format);
    c->formats_differ |= c->time_format != NULL;
    c->time_format = key.time_format;
    c->format_by = s->path;
    return binding_keep(binding, &c->time_format, err);
}

enum status binding_key(const struct binding *binding, const struct source *s, size_t column, struct key *key,
                        struct error *err)
{
    const struct column *c = binding_column(binding, column);

    *key = binding_column_in(binding, s, column);
    key->is_guessed = c->shown && !c->is_written && !c->declared_by;

    const enum status indexed = read_as_indexed(s, key, &(bool){false}, err);
    TRY(indexed);
    if (!key->notation && key->modifiers & MOD_HUMAN) /* no size tells its reading */
        key->notation = c->notation;
    if (s->view.layout->log && key->modifiers & MOD_TIME && !key->calendar.year)
        key->calendar.year = YEAR_AUTO;
    if (indexed == OK || !(key->modifiers & MOD_TIME))
        return OK;
    if (c->zones_differ)
        return fail(err, "%s: the other files are indexed with different zones; index it with its own",
                    s->path);
    TRY(take_calendar(s, &c->calendar, &key->calendar, err));
    if (key->time_format)
        return OK;
    key->time_format = c->time_format;
    return c->formats_differ
               ? fail(err,
                      "%s: the other files are indexed with different time formats; index it with its own",
                      s->path)
               : OK;
}

/* An index whose reading is open has seen no telling value, so only what follows it is searched. */
static enum status find_own_notation(const struct source *s, const struct keyset *set, struct key *key,
                                     struct error *err)
{
    struct position start = view_top(&s->view);
    struct reader reader;

    for (size_t k = 0; k < source_key_count(s); k++) {
        const struct indexed_key own = source_key(s, k);
        if (!source_serves(s, own, key))
            continue;
        if (!source_has_grown(s, own.index))
            return OK;
        start = own.index->contents.resume;
    }

    enum status status = view_reader(&s->view, start, UINT64_MAX, &reader, err);
    reader.is_quiet = true;
    if (status == OK)
        status = encoder_find_notation(set, key, &reader, err);
    reader_close(&reader);
    return status == FAILED && source_is_pipe(s) && !err->code ? OK : status; /* a head may end anywhere */
}

/* Sets the bit of each reading that the file shows. */
static enum status survey_file(const struct binding *binding, const struct keyset *set, size_t number,
                               size_t column, uint32_t *notations, struct error *err)
{
    struct key key = {0};
    struct source s;
    enum status status = source_open(&s, binding->query, &binding->named, number, (struct verified){0}, err);

    if (status == OK)
        status = source_lay_out(&s, &binding->formats, err);
    if (status == OK && s.view.layout->known &&
        (s.like || !binding->query->lookup || binding->query->may_scan) &&
        (status = binding_key(binding, &s, column, &key, err)) == OK && !key.notation)
        status = find_own_notation(&s, set, &key, err);
    *notations |= key.notation;
    source_close(&s);
    return status;
}

enum status schema_find_notation(struct binding *binding, const struct source *s, const struct keyset *set,
                                 size_t column, struct key *key, struct error *err)
{
    TRY(find_own_notation(s, set, key, err));
    if (key->notation || column >= binding_column_count(binding))
        return key->notation ? OK : END;

    struct column *c = binding_column(binding, column);
    uint32_t notations = 0;
    for (size_t i = 0; !c->notation && !c->is_surveyed && i < binding->query->path_count; i++)
        if (i != s->number && !is_pipe_path(binding->query->paths[i]))
            TRY(survey_file(binding, set, i, column, &notations, err));
    if (notations == NOTATION_SECOND && key->modifiers & MOD_NUMERIC)
        note("%s: note: it is read with decimal commas, as the other files are written; %s settles that",
             s->path, notation_option(key, NOTATION_SECOND));
    if (!c->is_surveyed && notations != (NOTATION_FIRST | NOTATION_SECOND))
        c->shown_notation = (enum notation)notations;
    c->is_surveyed = true;
    key->notation = c->notation ? c->notation : c->shown_notation;
    return END;
}
