#include "key/tally.h"

#include <inttypes.h>
#include <stdio.h>

#include "key/value.h"

#define HALF_A_YEAR ((int64_t)183 * SECONDS_IN_DAY)

enum status tally_reset(struct tally *tally, const struct keyset *set, struct error *err)
{
    const struct key_tally empty = {0};

    tally_free(tally);
    for (size_t i = 0; i < keyset_count(set); i++)
        buf_add(&tally->keys, &empty, sizeof empty);
    return buf_check(&tally->keys, err);
}

void tally_free(struct tally *tally)
{
    buf_free(&tally->keys);
    buf_free(&tally->paths);
    *tally = (struct tally){0};
}

enum status tally_copy(struct tally *to, const struct tally *from, struct error *err)
{
    *to = (struct tally){to->keys, from->unmatched, from->skipped, from->records, to->paths};
    buf_set(&to->keys, buf_slice(&from->keys));
    buf_set(&to->paths, buf_slice(&from->paths));
    TRY(buf_check(&to->keys, err));
    return buf_check(&to->paths, err);
}

void sighting_add(struct sighting *s, const struct piece *piece, const struct layout *layout,
                  const uint8_t *record, struct slice value)
{
    if (s->count++)
        return;
    s->file_number = piece->file_number;
    s->line = piece_line_at(piece, layout, record);
    snprintf(s->file, sizeof s->file, "%s", piece->file);
    snprintf(s->value, sizeof s->value, "%.*s", SLICE_SHOWN(value));
}

void tally_add_unit(struct key_tally *t, struct slice unit, const struct piece *piece,
                    const struct layout *layout, const uint8_t *record, struct slice value)
{
    if (!*t->unit)
        memcpy(t->unit, unit.data, MIN(unit.size, LONGEST_UNIT));
    sighting_add(slice_equal(unit, slice_of(t->unit)) ? &t->signs[SIGN_UNIT] : &t->other_unit, piece, layout,
                 record, value);
}

void tally_add_time(struct key_tally *t, const struct time_facts *time, const struct piece *piece,
                    const struct layout *layout, const uint8_t *record, struct slice value)
{
    static const uint32_t bits[SIGN_COUNT] = {
        [SIGN_1970] = TIME_IN_1970,        [SIGN_UNKNOWN_ZONE] = TIME_UNKNOWN_ZONE,
        [SIGN_TWICE] = TIME_TWICE,         [SIGN_SHORT_YEAR] = TIME_SHORT_YEAR,
        [SIGN_YEAR_LAST] = TIME_YEAR_LAST, [SIGN_NO_YEAR] = TIME_NO_YEAR};
    const uint64_t offset = piece->offset + (uint64_t)(record - piece->text.data);
    const struct yearless_times y = t->times;

    for (size_t sign = SIGN_1970; sign < SIGN_COUNT; sign++)
        if (time->signs & bits[sign])
            sighting_add(&t->signs[sign], piece, layout, record, value);
    if (!(time->signs & TIME_NO_YEAR))
        return;
    if (y.months && y.last - time->seconds > HALF_A_YEAR && y.last_file == piece->file_number &&
        y.last_offset < offset)
        sighting_add(&t->signs[SIGN_STEP_BACK], piece, layout, record, value);
    t->times = (struct yearless_times){y.months | 1U << (time->month - 1),
                                       y.months ? MIN(y.earliest, time->seconds) : time->seconds,
                                       time->seconds, piece->file_number, offset};
}

static bool comes_before(const struct sighting *a, const struct sighting *b)
{
    if (!a->count || !b->count)
        return a->count != 0;
    return a->file_number != b->file_number ? a->file_number < b->file_number : a->line < b->line;
}

static void sighting_merge(struct sighting *total, const struct sighting *part)
{
    const uint64_t count = total->count + part->count;

    if (comes_before(part, total))
        *total = *part;
    total->count = count;
}

static void merge_units(struct key_tally *total, const struct key_tally *part)
{
    const bool is_earlier = comes_before(&part->signs[SIGN_UNIT], &total->signs[SIGN_UNIT]);
    const struct key_tally *later = is_earlier ? total : part;

    if (*total->unit && *part->unit && strcmp(total->unit, part->unit) != 0) {
        const struct sighting other = later->signs[SIGN_UNIT];
        total->other_unit = is_earlier ? part->other_unit : total->other_unit;
        sighting_merge(&total->other_unit, &other);
    } else {
        sighting_merge(&total->other_unit, &part->other_unit);
    }
    if (is_earlier)
        memcpy(total->unit, part->unit, sizeof total->unit);
}

void tally_merge(struct tally *total, const struct tally *part)
{
    total->records += part->records;
    sighting_merge(&total->unmatched, &part->unmatched);
    sighting_merge(&total->skipped, &part->skipped);
    if (!total->paths.size && part->paths.size)
        buf_set(&total->paths, buf_slice(&part->paths));
    for (size_t key = 0; key < BUF_COUNT(&part->keys, struct key_tally); key++) {
        struct key_tally *to = tally_of_key(total, key);
        const struct key_tally *from = tally_of_key(part, key);
        to->missing += from->missing;
        to->values += from->values;
        to->is_found |= from->is_found;
        merge_units(to, from);
        if (from->times.months && (!to->times.months || from->times.earliest < to->times.earliest))
            to->times.earliest = from->times.earliest;
        to->times.months |= from->times.months;
        for (size_t i = 0; i < PARSED_COUNT; i++)
            sighting_merge(&to->verdicts[i], &from->verdicts[i]);
        for (size_t i = 0; i < SIGN_COUNT; i++)
            sighting_merge(&to->signs[i], &from->signs[i]);
    }
}

/* The earliest telling value decides, so that nothing appended to a file can change how it is read. */
static enum notation notation_shown(const struct key_tally *t)
{
    const struct sighting *first = &t->verdicts[PARSED_ONLY_FIRST];
    const struct sighting *second = &t->verdicts[PARSED_ONLY_SECOND];

    return comes_before(first, second) ? NOTATION_FIRST : second->count ? NOTATION_SECOND : NOTATION_OPEN;
}

/* Semicolons are what spreadsheets write where the decimal mark is a comma, so there 1.234 is in doubt too.
 */
static const struct sighting *doubtful_value(const struct key_tally *t, const struct keyset *set)
{
    const struct sighting *ambiguous = &t->verdicts[PARSED_AMBIGUOUS];
    const struct sighting *likely = &t->verdicts[PARSED_LIKELY_FIRST];

    if (set->layout->delimiters.separator == ';' && comes_before(likely, ambiguous))
        return likely;
    return ambiguous->count ? ambiguous : NULL;
}

bool tally_settle_notations(const struct tally *tally, struct keyset *set)
{
    bool doubt = false;

    for (size_t i = 0; i < keyset_count(set); i++) {
        struct key *key = keyset_key(set, i);
        if (key->notation == NOTATION_OPEN)
            key->notation = notation_shown(tally_of_key(tally, i));
        doubt |= key->notation == NOTATION_OPEN && doubtful_value(tally_of_key(tally, i), set);
    }
    return doubt;
}

const char *notation_option(const struct key *key, enum notation notation)
{
    if (key->modifiers & MOD_TIME)
        return notation == NOTATION_FIRST ? "--date-order=mdy" : "--date-order=dmy";
    return notation == NOTATION_FIRST ? "--decimal-point" : "--decimal-comma";
}

/* While a reading is open, each value is read in the first way that it can be. */
static bool was_misread(const struct key_tally *t, enum notation notation)
{
    if (notation == NOTATION_FIRST)
        return t->verdicts[PARSED_ONLY_SECOND].count != 0;
    return t->verdicts[PARSED_ONLY_FIRST].count || t->verdicts[PARSED_AMBIGUOUS].count ||
           t->verdicts[PARSED_LIKELY_FIRST].count;
}

enum status tally_require_notation(const struct tally *tally, const struct keyset *set, size_t i,
                                   struct error *err)
{
    const struct key *key = keyset_key(set, i);
    const struct sighting *doubt = doubtful_value(tally_of_key(tally, i), set);

    if (key->notation != NOTATION_OPEN || !doubt)
        return OK;
    return fail(err,
                "%s:%" PRIu64 ": '%s' can be read in two ways and the file does not say which; give %s or %s",
                doubt->file, doubt->line, doubt->value, notation_option(key, NOTATION_FIRST),
                notation_option(key, NOTATION_SECOND));
}

static void blame_late_value(const struct key_tally *t, const struct key *key, struct error *err)
{
    const struct sighting *late = &t->verdicts[PARSED_ONLY_SECOND];

    error_set(err, 0,
              "%s:%" PRIu64 ": '%s' is written differently from how other values were read; give %s or %s",
              late->file, late->line, late->value, notation_option(key, NOTATION_FIRST),
              notation_option(key, NOTATION_SECOND));
}

enum status tally_require_agreement(const struct tally *tally, const struct keyset *set, size_t i,
                                    struct error *err)
{
    const struct key_tally *t = tally_of_key(tally, i);

    if (!was_misread(t, NOTATION_FIRST) || !was_misread(t, NOTATION_SECOND))
        return OK;
    blame_late_value(t, keyset_key(set, i), err);
    return FAILED;
}

enum status tally_conclude(const struct tally *tally, struct keyset *set, struct error *err)
{
    enum status status = OK;

    tally_settle_notations(tally, set);
    for (size_t i = 0; i < keyset_count(set); i++) {
        const struct key *key = keyset_key(set, i);
        const struct key_tally *t = tally_of_key(tally, i);
        TRY(tally_require_notation(tally, set, i, err));
        if ((key->notation != NOTATION_OPEN && was_misread(t, key->notation)) ||
            (key->assumed_first && key->notation == NOTATION_SECOND)) {
            blame_late_value(t, key, err);
            status = END;
        }
    }
    return status;
}

bool tally_relied_on(const struct tally *tally, const struct keyset *set, size_t i, enum notation notation)
{
    const enum notation fixed = keyset_key(set, i)->notation;

    return fixed == NOTATION_OPEN
               ? notation == NOTATION_FIRST && was_misread(tally_of_key(tally, i), NOTATION_SECOND)
               : fixed == notation;
}
