#include "query/times.h"

#include "base/wire.h"
#include "key/calendar.h"
#include "query/operand.h"
#include "types/time/timestamp.h"

#define START_OF_2000 946684800
#define START_OF_2001 978307200

/* Times without a date or a year would be in 2000, or have made the index fix its calendar. */
static bool has_only_full_dates(const struct condition *c, const struct index *ix, const struct key *bound)
{
    const struct key *own = keyset_key(&ix->keys, 0);
    const struct extent_end *least = &ix->contents.extent.least;

    return least->size > 2 && least->bytes[1] != KEY_INVALID_BYTE && !(own->modifiers & MOD_REVERSE) &&
           least->bytes[1] != KEY_EMPTY_BYTE &&
           timestamp_seconds(slice_from(extent_end_slice(least), 1)) >= START_OF_2001 &&
           !own->calendar.first_date && own->calendar.has_order == bound->calendar.has_order &&
           ix->keys.settings.date_order == c->keys.settings.date_order;
}

/* A look at the top of a compressed file costs more than all else, if the query then passes over it. */
static bool needs_sample(const struct condition *c, const struct key *key)
{
    const struct source *s = c->source;

    for (size_t i = 0; i < source_key_count(s); i += keyset_count(&source_key(s, i).index->keys))
        if (source_serves(s, source_key(s, i), key) && has_only_full_dates(c, source_key(s, i).index, key))
            return false;
    return true;
}

enum status times_settle(struct condition *c, size_t key, struct error *err)
{
    const struct view *view = &c->source->view;
    uint32_t *signs = &BUF_ITEMS(&c->origins, struct key_origin)[key].time_signs;
    struct reader reader = {.modified = (int64_t)view->table->stamp.modified[0]};

    if (!view->layout->known)
        return OK;

    const bool samples = needs_sample(c, keyset_key(&c->keys, key));
    enum status status = samples ? view_reader(view, view_top(view), UINT64_MAX, &reader, err) : OK;
    reader.is_quiet = true;
    if (status == OK)
        status = calendar_settle(&c->keys, keyset_key(&c->keys, key), &reader, signs, err);
    if (!samples)
        *signs = TIME_IS_VALID;
    if (calendar_ends_before(&keyset_key(&c->keys, key)->calendar, reader.modified) && c->source->like &&
        source_has_grown(c->source, c->source->like))
        warnings_add(
            &c->source->warnings, WARNING_YEAR, (struct warning_place){c->source->path},
            "its times have no year, and it has been written to more than a year after the first, so "
            "the latest may be taken as a year too old; index it again");
    reader_close(&reader);
    return status;
}

/* A script may know that times without a date or a year are in 2000. */
static const char *doubt_about(const struct time_facts *value, uint32_t file, const struct key *key,
                               const struct column *column)
{
    const bool is_in_2000 = value->seconds >= START_OF_2000 && value->seconds <= START_OF_2001;
    const uint32_t lacking = TIME_NO_DATE | (key->calendar.first_date ? 0 : TIME_NO_YEAR);

    if (value->signs & TIME_UNKNOWN_ZONE)
        return "has a zone that is not understood; write an offset, or give --zone";
    if (file && value->signs & ~file & TIME_NO_DATE)
        return "has no date, so it is taken as that time on 2000-01-01";
    if (file && value->signs & lacking && !(file & lacking))
        return "has no year, so it is taken to be in 2000; write the year, or give --year";
    if (file & lacking && !is_in_2000)
        return file & TIME_NO_DATE
                   ? "has a date, but the file's times have none, and are taken to be on 2000-01-01"
                   : "has a year, but the file's times have none, and are taken to be in 2000; give --year";
    if (column->zones_differ && value->signs & TIME_NO_ZONE)
        return "has no zone, so it is read in each file's own; end it with Z or an offset";
    return NULL;
}

enum status times_doubt(struct condition *c, size_t key, struct slice values, struct error *err)
{
    const struct key_origin *origin = BUF_ITEMS(&c->origins, struct key_origin) + key;
    struct column *column = origin->column == NO_KEY ? NULL : binding_column(c->binding, origin->column);

    for (struct wire w = wire_of(values); column && !column->has_warned_of_time && wire_has_more(&w);) {
        const struct slice text = wire_string(&w);
        struct time_facts facts;
        TRY(operand_time(&c->keys, keyset_key(&c->keys, key), text, &facts, err));

        const char *doubt = facts.signs & (TIME_IS_VALID | TIME_UNKNOWN_ZONE)
                                ? doubt_about(&facts, origin->time_signs, keyset_key(&c->keys, key), column)
                                : NULL;
        if (doubt)
            note("%s: warning: '%.*s' %s", c->source->path, SLICE_SHOWN(text), doubt);
        column->has_warned_of_time = doubt;
    }
    return OK;
}
