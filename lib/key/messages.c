#include "key/messages.h"

#include <inttypes.h>

#include "format/log/log_cutter.h"
#include "key/value.h"

static const char *advice_on(const struct diagnostic *d, const struct keyset *set)
{
    if (!set->layout->log && layout_has_open_fields(set->layout) && strpbrk(d->value, ",:;|"))
        return "fields end at blanks, unless -t names a separator";
    return strpbrk(d->value, "0123456789") ? "the modifier :V compares text with numbers in it"
                                           : "--null TEXT says that a text stands for no value";
}

static void add_misfit(const struct diagnostic *d, const struct keyset *set, const struct key *key,
                       enum fate fate, struct buf *text)
{
    static const char *const fates[] = {[FATE_IN_NO_RANGE] = "match no range",
                                        [FATE_LEFT_OUT] = "are left out",
                                        [FATE_STAY_TEXT] = "stay text"};

    if (d->count)
        buf_printf(text, "%" PRIu64 " ", d->count);
    buf_printf(text, "%s of ", d->count == 1 ? "value" : "values");
    key_describe(key, text);
    buf_printf(text, " did not parse as %s, such as '%s'; such values %s; %s", key_type_name(key), d->value,
               fate != FATE_SORTED_APART          ? fates[fate]
               : set->settings.gaps == GAPS_FIRST ? "sort first"
                                                  : "sort last",
               advice_on(d, set));
}

static void add_count(const struct diagnostic *d, struct buf *text)
{
    if (d->count)
        buf_printf(text, " (%" PRIu64 " in all)", d->count);
}

static void add_words(const struct diagnostic *d, const struct keyset *set, const struct key *key,
                      enum fate fate, struct buf *text)
{
    switch (d->kind) {
    case DIAGNOSTIC_UNMATCHED:
        buf_printf(text, "%s does not match this record",
                   set->layout->log ? "the log's format" : "the pattern");
        add_count(d, text);
        buf_printf(text, set->layout->log ? "; they have no time" : "; their values count as empty");
        break;
    case DIAGNOSTIC_UNFINISHED:
        buf_printf(text, "the rest of this line does not follow it, so the values there are left out");
        add_count(d, text);
        break;
    case DIAGNOSTIC_SKIPPED:
        buf_printf(text, "this record is not in the format, and is passed over");
        add_count(d, text);
        break;
    case DIAGNOSTIC_NO_DATA:
        buf_printf(text, "'%s' is a total or a header, and is left out of the records", d->value);
        add_count(d, text);
        buf_printf(text, "; --all-rows takes it as one");
        break;
    case DIAGNOSTIC_MISFIT:
        add_misfit(d, set, key, fate, text);
        break;
    case DIAGNOSTIC_OTHER_UNIT:
        buf_printf(text, "'%s' stands among values in %s; they are compared as bare numbers", d->value,
                   key->unit);
        break;
    case DIAGNOSTIC_UNKNOWN_ZONE:
        buf_printf(text, "the zone in '%s' is not understood, so the time is taken to be in %s", d->value,
                   key->calendar.zone ? zone_name(key->calendar.zone) : "UTC");
        break;
    case DIAGNOSTIC_TIME_TWICE:
        buf_printf(text, "the clocks showed the time of '%s' twice, and it is taken as the first", d->value);
        break;
    case DIAGNOSTIC_STEP_BACK:
        buf_printf(text,
                   "'%s' has no year, and is taken to be months before the record above; if the file covers "
                   "more than a year, split it and give --year for each part",
                   d->value);
        break;
    }
}

void message_say(const struct diagnostic *d, const struct keyset *set, const struct key *key, enum fate fate)
{
    struct buf text = {0};

    if (d->kind == DIAGNOSTIC_MISFIT && fate == FATE_HARMLESS)
        return;
    add_words(d, set, key, fate, &text);
    note("%s:%" PRIu64 ": warning: %s", d->file, d->line, buf_string(&text));
    buf_free(&text);
}

enum status messages_say(const struct diagnostics *d, const struct keyset *set, enum fate fate,
                         bool is_limited, struct error *err)
{
    for (size_t i = 0; i < diagnostics_count(d); i++) {
        const struct diagnostic *one = diagnostics_item(d, i);
        const struct key *key = one->key < keyset_count(set) ? keyset_key(set, one->key) : &(struct key){0};
        const bool is_carried = one->key >= keyset_count(set) - set->carried;
        message_say(one, set, key,
                    key->modifiers & MOD_INFERRED && (is_carried || !is_limited) ? FATE_HARMLESS
                    : is_carried                                                 ? FATE_STAY_TEXT
                                                                                 : fate);
    }
    return buf_check(&d->items, err);
}

static void describe_unfound(const struct statistics *s, const struct layout *layout, const struct key *key,
                             struct error *err)
{
    const bool is_role = layout->log && log_name_is_role(key_name(key));
    struct buf name = {0};

    key_describe(key, &name);
    error_set(err, 0, "no record has a value for key %s", is_role ? key->name : buf_string(&name));
    buf_free(&name);
    if (key->name && format_extracts(&layout->format, key->name)) {
        error_append(err, "; the pattern of --extract finds none");
        return;
    }
    if (!layout->log && layout_has_open_fields(layout))
        error_append(err, "; fields end at blanks, unless -t names a separator");
    if (s->paths.size)
        error_append(err, "; one has the keys %.*s", (int)s->paths.size, (const char *)s->paths.data);
    for (size_t k = 0; layout->log && !is_role && k < layout->name_count; k++)
        error_append(err, "%s%s", k ? ", " : "; the log's own columns are ", layout_column_name(layout, k));
}

static bool is_named_before(const struct keyset *set, size_t i)
{
    for (size_t k = 0; keyset_key(set, i)->name && k < i; k++)
        if (same_text(keyset_key(set, k)->name, keyset_key(set, i)->name))
            return true;
    return false;
}

enum status messages_require_keys(const struct statistics *s, const struct keyset *set, const char *file,
                                  bool only_warns, struct error *err)
{
    if (!s->records || (!set->layout->log && diagnostics_find(&s->diagnostics, DIAGNOSTIC_UNMATCHED, 0)))
        return OK;
    for (size_t i = 0; i < keyset_count(set); i++) {
        if (statistics_of_key(s, i)->is_found || !keyset_key(set, i)->is_column || is_named_before(set, i))
            continue;

        struct error why;
        describe_unfound(s, set->layout, keyset_key(set, i), only_warns ? &why : err);
        if (!only_warns)
            return FAILED;
        note("%s%swarning: %s", file ? file : "", file ? ": " : "", why.text);
    }
    return OK;
}
