#include "key/findings.h"

#include <inttypes.h>

#include "key/value.h"
#include "types/time/timestamp.h"

static enum status require_key(const struct tally *tally, const struct keyset *set, size_t i,
                               struct error *err)
{
    const struct key_tally *t = tally_of_key(tally, i);
    const bool is_found = layout_has_positions(set->layout) ? t->missing < tally->records : t->is_found;
    struct buf name = {0};

    if (!tally->records || (tally->unmatched.count && !set->layout->log) || is_found)
        return OK;
    key_describe(keyset_key(set, i), &name);
    error_set(err, 0, "no record has a value for key %s", buf_string(&name));
    if (layout_has_positions(set->layout) && set->layout->format.syntax == SYNTAX_LINES &&
        set->layout->delimiters.separator == BLANK_SEPARATED)
        error_append(err, "; fields end at blanks, unless -t names a separator");
    if (tally->paths.size)
        error_append(err, "; one has the keys %.*s", (int)tally->paths.size, (const char *)tally->paths.data);
    for (size_t k = 0; set->layout->log && k < set->layout->name_count; k++)
        error_append(err, "%s%s", k ? ", " : "; the log's own columns are ",
                     layout_column_name(set->layout, k));
    buf_free(&name);
    return FAILED;
}

enum status findings_require_keys(const struct tally *tally, const struct keyset *set, struct error *err)
{
    for (size_t i = 0; i < keyset_count(set); i++)
        TRY(require_key(tally, set, i, err));
    return OK;
}

static void warn_of_invalid(const struct sighting *s, const struct keyset *set, const struct key *key,
                            const char *name)
{
    const enum gaps gaps = set->settings.gaps;
    const bool are_first = gaps ? gaps == GAPS_FIRST : key->modifiers & MOD_REVERSE;
    const char *fate = key->is_guessed
                           ? "match no range; single quotes around the query's value compare text instead"
                       : !are_first ? "sort last, and match no range"
                       : gaps       ? "sort first, and match no range"
                                    : "sort first, and match no range; --nulls last puts them last";

    note("%s:%" PRIu64 ": warning: %" PRIu64 " %s of key %s did not parse as %s, such as '%s'; they %s; "
         "--null TEXT says that a text stands for no value",
         s->file, s->line, s->count, s->count == 1 ? "value" : "values", name, key_type_name(key), s->value,
         fate);
}

void findings_warn_of_column(const struct tally *tally, const struct keyset *set, size_t i, const char *fare)
{
    const struct sighting *s = &tally_of_key(tally, i)->verdicts[PARSED_INVALID];
    struct buf name = {0};

    if (!s->count)
        return;
    key_describe(keyset_key(set, i), &name);
    note("%s:%" PRIu64 ": warning: %" PRIu64
         " %s of %s did not parse as %s, such as '%s'; such values %s; --null TEXT "
         "says that a text stands for no value",
         s->file, s->line, s->count, s->count == 1 ? "value" : "values", buf_string(&name),
         key_type_name(keyset_key(set, i)), s->value, fare);
    buf_free(&name);
}

static struct warning_place place_of(const struct sighting *s)
{
    return (struct warning_place){s->file, s->line};
}

static void warn_of_units(const struct key_tally *t, const struct key *key, const char *name,
                          struct warnings *w)
{
    const struct sighting *first = &t->signs[SIGN_UNIT];
    const bool differs = first->count && *key->unit && strcmp(key->unit, t->unit) != 0;
    const struct sighting *other = differs ? first : &t->other_unit;

    if (other->count)
        warnings_add(w, WARNING_UNITS, place_of(other),
                     "key %s has '%s' here, and values in %s before it; they are compared as bare numbers",
                     name, other->value, differs ? key->unit : t->unit);
    else if (!strcmp(t->unit, "%") && first->count + t->verdicts[PARSED_INVALID].count < t->values)
        warnings_add(w, WARNING_UNITS, place_of(first),
                     "key %s has '%s' here, and also bare numbers; a percent sign does not divide by 100",
                     name, first->value);
}

static void warn_of_zones(const struct key_tally *t, const struct key *key, struct warnings *w)
{
    const char *zone = zone_name(key->calendar.zone);
    const struct sighting *s = &t->signs[SIGN_UNKNOWN_ZONE];

    if (s->count)
        warnings_add(
            w, WARNING_ZONE, place_of(s),
            "the zone in '%s' is not understood, so the time is taken to be in %s; --zone names the zone",
            s->value, zone ? zone : "UTC");
    s = &t->signs[SIGN_TWICE];
    if (s->count)
        warnings_add(w, WARNING_ZONE, place_of(s),
                     "the clocks in %s showed the time of '%s' twice, and it is taken as the first", zone,
                     s->value);
}

/* Whether the months would lie closer together if the year ended elsewhere. */
static bool lie_around_new_year(uint32_t months)
{
    const int outside = months ? __builtin_ctz(months) + __builtin_clz(months) - 20 : 0;
    int gap = 0;

    for (months >>= months ? __builtin_ctz(months) : 0; months && gap <= outside; months >>= 1)
        gap = months & 1 ? 0 : gap + 1;
    return gap > outside;
}

static void warn_of_years(const struct key_tally *t, const struct key *key, struct warnings *w)
{
    const struct sighting *yearless = &t->signs[SIGN_NO_YEAR];
    const struct sighting *s = t->signs[SIGN_STEP_BACK].count ? &t->signs[SIGN_STEP_BACK] : yearless;
    const bool has_dated = yearless->count + t->verdicts[PARSED_INVALID].count < t->values;

    if (key->calendar.first_date && s != yearless)
        warnings_add(
            w, WARNING_YEAR, place_of(s),
            "'%s' has no year, and is taken to be months before the record above; if the file covers "
            "more than a year, split it and give --year for each part",
            s->value);
    else if (!key->calendar.first_date && s->count &&
             (s != yearless || has_dated || lie_around_new_year(t->times.months)))
        warnings_add(
            w, WARNING_YEAR, place_of(s),
            "times such as '%s' have no year, and are all taken to be in 2000, though %s; give --year",
            s->value, has_dated ? "others have one" : "they seem to cross New Year");
}

static void warn_of_short_years(const struct key_tally *t, const struct keyset *set, const struct key *key)
{
    const struct sighting *s = &t->signs[SIGN_SHORT_YEAR];

    if (s->count && !t->signs[SIGN_YEAR_LAST].count && !set->settings.date_order && !key->calendar.year_first)
        warnings_add(set->layout->warnings, WARNING_DATE_ORDER, place_of(s),
                     "in '%s' the year is taken to come last; --date-order ymd, dmy or mdy settles that",
                     s->value);
}

static void warn_of_signs(const struct key_tally *t, const struct key *key, const char *name,
                          struct warnings *w)
{
    const struct sighting *s = &t->signs[SIGN_PADDED];

    if (s->count)
        warnings_add(w, WARNING_PADDING, place_of(s),
                     "the blanks around '%s' count as part of key %s; with --trim they do not", s->value,
                     name);
    s = &t->signs[SIGN_UNFOLDED];
    if (s->count)
        warnings_add(w, WARNING_CASE, place_of(s), "in key %s, not all letters of '%s' are folded; %s", name,
                     s->value,
                     key->modifiers & MOD_UNICODE ? "it is not UTF-8, and --encoding names its encoding"
                                                  : "the modifier :fold takes all");
    s = &t->signs[SIGN_1970];
    if (s->count && s->count + t->verdicts[PARSED_INVALID].count == t->values)
        warnings_add(w, WARNING_EPOCH, place_of(s),
                     "the values of key %s, such as '%s', are taken as seconds and all fall in 1970; give "
                     "--time-format " SPREADSHEET_DAYS
                     " for a spreadsheet's day numbers, %%Y for years, or %%s for seconds",
                     name, s->value);
    warn_of_zones(t, key, w);
    warn_of_years(t, key, w);
    warn_of_units(t, key, name, w);
}

static bool is_named_before(const struct keyset *set, size_t i)
{
    for (size_t k = 0; keyset_key(set, i)->name && k < i; k++)
        if (same_text(keyset_key(set, k)->name, keyset_key(set, i)->name))
            return true;
    return false;
}

void findings_warn(const struct tally *tally, const struct keyset *set, const char *file)
{
    const struct sighting *unmatched = &tally->unmatched;
    struct buf name = {0};
    struct error absent;

    if (unmatched->count)
        note("%s:%" PRIu64 ": warning: %s does not match this record (%" PRIu64 " in all); %s",
             unmatched->file, unmatched->line, set->layout->log ? "the log's format" : "the pattern",
             unmatched->count, set->layout->log ? "they have no time" : "their values count as empty");
    if (tally->skipped.count)
        note("%s:%" PRIu64 ": warning: this record is not in the format, and is passed over (%" PRIu64
             " in all)",
             tally->skipped.file, tally->skipped.line, tally->skipped.count);
    for (size_t i = 0; i < keyset_count(set); i++) {
        const struct key *key = keyset_key(set, i);
        const struct key_tally *t = tally_of_key(tally, i);
        name.size = 0;
        key_describe(key, &name);
        if (i >= keyset_count(set) - set->carried)
            findings_warn_of_column(tally, set, i, "stay text");
        else if (t->verdicts[PARSED_INVALID].count)
            warn_of_invalid(&t->verdicts[PARSED_INVALID], set, key, buf_string(&name));
        if (is_named_before(set, i) && !t->values)
            continue;
        if (require_key(tally, set, i, &absent) == FAILED)
            note("%s%swarning: %s", file, *file ? ": " : "", absent.text);
        else if (t->missing && t->missing == tally->records && !unmatched->count)
            note("warning: no record has a value for key %s", buf_string(&name));
        warn_of_signs(t, key, buf_string(&name), set->layout->warnings);
        warn_of_short_years(t, set, key);
    }
    buf_free(&name);
}
