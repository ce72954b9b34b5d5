#include "key/keyset.h"

#include <stdio.h>
#include <stdlib.h>

#include "types/numbers/number.h"

#define MAX_COLUMNS_IN_RANGE 1000

enum status keyset_add(struct keyset *set, struct key key, struct error *err)
{
    buf_add(&set->keys, &key, sizeof key);
    if (set->keys.failed)
        key_free(&key);
    return buf_check(&set->keys, err);
}

enum status keyset_add_copy(struct keyset *set, struct key key, struct error *err)
{
    const char *name = key.name;

    key.name = NULL;
    TRY(keyset_add(set, key, err));
    return name && !(keyset_key(set, keyset_count(set) - 1)->name = strdup(name)) ? fail_memory(err) : OK;
}

enum status keyset_finish(struct keyset *set, struct error *err)
{
    const struct key_settings *settings = &set->settings;

    if (!keyset_count(set) && settings->modifiers & ~(uint32_t)MOD_REVERSE)
        TRY(keyset_add(set, (struct key){.first_char = 1}, err));
    for (size_t i = 0; i < keyset_count(set); i++) {
        struct key *key = keyset_key(set, i);
        /* POSIX gives a key with letters of its own none of the others. For a column, -r should still work.
         */
        if (!key->modifiers && i >= set->grouped)
            key->modifiers = settings->modifiers;
        else if (key->is_column && i >= set->grouped)
            key->modifiers |= settings->modifiers & MOD_REVERSE;
        TRY(modifiers_check(key->modifiers, err));
        if (key->notation == NOTATION_OPEN)
            key->notation = settings_notation(settings, key);
        if (!key->time_format)
            key->time_format = settings->time_format;
        key->calendar.zone = settings->calendar.zone;
        key->calendar.year = settings->calendar.year;
        key->calendar.year_first |= settings->calendar.year_first;
    }
    TRY(collation_open(&set->collation, settings->locale, err));
    if (settings->number_format != NOTATION_OPEN) /* POSIX keys follow it too */
        set->collation.marks = number_marks_of(settings->number_format);
    return OK;
}

void keyset_comment(const struct keyset *set, bool has_separator)
{
    const uint32_t numbers = MOD_NUMERIC | MOD_GENERAL | MOD_HUMAN;
    uint32_t unused = set->settings.modifiers & ~(uint32_t)MOD_REVERSE;

    note("text is compared %s", set->collation.is_bytewise ? "byte by byte" : "by the locale's rules");
    for (size_t i = 0; i < keyset_count(set); i++) {
        const struct key *key = keyset_key(set, i);
        unused &= ~key->modifiers;
        if (key->last_field && key->last_field < key->first_field)
            note("key %zu ends before it starts", i + 1);
        else if (key->first_field && key->last_field != key->first_field && key->modifiers & numbers)
            note("key %zu is a number, but spans several fields", i + 1);
        else if (key->first_field > 1 && !has_separator &&
                 !(key->modifiers & (numbers | MOD_MONTH | MOD_START_BLANKS)))
            note("key %zu includes the blanks before it; the letter b leaves them out", i + 1);
    }
    if (unused)
        note("every key has letters of its own, so some ordering options have no effect");
}

/* "2,4" becomes columns 2, 3 and 4, and a bare "2" column 2. */
static enum status add_as_columns(struct keyset *set, struct key key, struct error *err)
{
    const size_t last = key.last_field ? key.last_field : key.first_field;

    if (last < key.first_field || last - key.first_field >= MAX_COLUMNS_IN_RANGE)
        return fail(err, "the key %zu,%zu is no usable range of columns", key.first_field, last);
    for (size_t field = key.first_field; field <= last; field++) {
        struct key column = key;
        column.is_column = true;
        column.first_field = column.last_field = field;
        column.first_char = field == key.first_field ? key.first_char : 1;
        column.last_char = field == last ? key.last_char : 0;
        TRY(keyset_add(set, column, err));
    }
    return OK;
}

/* An ordering option without a key reads a number at the start of the record, which is its first column. */
static void read_first_column(const struct keyset *set, struct key *key)
{
    const bool has_gaps =
        set->settings.gaps == GAPS_FIRST || set->settings.gaps == GAPS_LAST || set->layout->format.nulls;

    if (key->is_column || key->first_field)
        return;
    if (has_gaps ? key->modifiers & (MOD_NUMERIC | MOD_GENERAL | MOD_HUMAN) &&
                       set->layout->format.syntax != SYNTAX_JSONL
                 : key->modifiers & MOD_NUMERIC && syntax_is_table(set->layout->format.syntax) &&
                       !set->settings.locale) {
        key->first_field = key->last_field = 1;
        key->is_column = true;
        key->is_lenient = !has_gaps;
    }
}

uint32_t key_type_in_log(const struct key *key)
{
    if (!key->name || key->first_char > 1 || key->last_char)
        return 0;
    return !strcmp(key->name, "time") ? MOD_TIME : !strcmp(key->name, "level") ? MOD_LEVEL : 0;
}

enum status keyset_bind(struct keyset *set, const struct layout *layout, struct error *err)
{
    const bool in_columns = layout->format.syntax != SYNTAX_LINES || set->settings.only_columns;
    struct keyset bound = {0};
    enum status status = OK;

    set->layout = layout;
    for (size_t i = 0; status == OK && i < keyset_count(set); i++) {
        struct key *key = keyset_key(set, i);
        read_first_column(set, key);
        if (layout->log && !key_has_written_type(key) && !(key->modifiers & MOD_INFERRED))
            key->modifiers |= key_type_in_log(key);

        const bool convert = in_columns && !key->is_column && key->first_field;
        if (convert && key->last_field && set->settings.keeps_posix_text && !key_has_written_type(key))
            key->modifiers |= MOD_TEXT;
        status = convert ? add_as_columns(&bound, *key, err) : keyset_add(&bound, *key, err);
        key->name = NULL;
    }
    buf_swap(&set->keys, &bound.keys);
    keyset_free(&bound);
    return status;
}

void keyset_warn_of_names(const struct keyset *set)
{
    const struct layout *layout = set->layout;

    for (size_t i = 0; i < keyset_count(set); i++) {
        const struct key *key = keyset_key(set, i);
        char digits[24];
        snprintf(digits, sizeof digits, "%zu", key->first_field);
        for (size_t k = 0; !key->name && key->is_column && key->first_field &&
                           key->first_field <= layout->name_count && k < layout->name_count;
             k++)
            if (k + 1 != key->first_field && !strcmp(layout_column_name(layout, k), digits))
                note("warning: %s is taken as a position, which is the column '%s'; for the column of that "
                     "name, write '\"%s\"'",
                     digits, layout_column_name(layout, key->first_field - 1), digits);
    }
}

void keyset_list_for_schema(const struct keyset *set, struct buf *keys)
{
    for (size_t i = 0; i < keyset_count(set); i++) {
        struct key key = *keyset_key(set, i);
        key.is_column = key_needs_schema(set->layout, &key);
        buf_add(keys, &key, sizeof key);
    }
}

uint32_t keyset_modifiers(const struct keyset *set)
{
    uint32_t all = set->settings.modifiers;

    for (size_t i = 0; i < keyset_count(set); i++)
        all |= keyset_key(set, i)->modifiers;
    return all;
}

void keyset_free(struct keyset *set)
{
    for (size_t i = 0; i < keyset_count(set); i++)
        key_free(keyset_key(set, i));
    buf_free(&set->keys);
    collation_close(&set->collation);
}

const char *keyset_first_name(const struct keyset *set)
{
    for (size_t i = 0; i < keyset_count(set); i++)
        if (keyset_key(set, i)->name)
            return keyset_key(set, i)->name;
    return NULL;
}

const char *keys_list_names(const struct key *keys, size_t count, struct buf *names)
{
    for (size_t i = 0; i < count; i++)
        if (keys[i].name)
            buf_printf(names, "%s\n", keys[i].name);
    return buf_string(names);
}

bool keyset_has_column(const struct keyset *set)
{
    for (size_t i = 0; i < keyset_count(set); i++)
        if (keyset_key(set, i)->is_column)
            return true;
    return false;
}

void keyset_describe(const struct keyset *set, struct buf *text)
{
    for (size_t i = 0; i < keyset_count(set); i++) {
        if (i)
            buf_add_byte(text, ',');
        key_describe(keyset_key(set, i), text);
    }
}
