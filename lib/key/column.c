#include "key/column.h"

static bool find_column(const struct layout *layout, const struct key *key, size_t *position)
{
    struct error ignored;

    return layout_has_positions(layout) &&
           layout_find_column(layout, key->name, key->first_field, position, &ignored) == OK;
}

bool keys_share_column(const struct layout *layout, const struct key *a, const struct key *b)
{
    size_t first;
    size_t second;

    if (a->first_char != b->first_char || a->last_char != b->last_char)
        return false;
    if (find_column(layout, a, &first))
        return find_column(layout, b, &second) && first == second;
    return a->name && b->name ? !strcmp(a->name, b->name)
                              : !a->name && !b->name && a->first_field == b->first_field;
}

bool keyset_has_key_on(const struct keyset *set, const struct layout *layout, const struct key *key)
{
    for (size_t i = 0; i < keyset_count(set); i++)
        if (keys_share_column(layout, keyset_key(set, i), key))
            return true;
    return false;
}

enum key_match keyset_match(const struct keyset *set, const struct keyset *keys)
{
    enum key_match match = keyset_count(keys) < keyset_count(set) ? MATCH_LEADING : MATCH_EXACT;

    if (keyset_count(keys) > keyset_count(set))
        return MATCH_NONE;
    for (size_t i = 0; i < keyset_count(keys); i++) {
        const struct key *given = keyset_key(keys, i);
        const struct key *own = keyset_key(set, i);
        if (!keys_share_column(set->layout, given, own) ||
            (given->modifiers && given->modifiers != key_written_modifiers(own) &&
             given->modifiers != (own->modifiers & ~(uint32_t)MOD_INFERRED) &&
             given->modifiers != (own->modifiers | MOD_TEXT)))
            return MATCH_NONE;
        if (given->modifiers != key_written_modifiers(own))
            match = MIN(match, MATCH_COLUMNS);
    }
    return match;
}

const char *key_column_name(const struct layout *layout, const struct key *key)
{
    struct error ignored;
    size_t positions[2];

    if (!find_column(layout, key, &positions[0]))
        return key->name;

    const char *name = layout_column_name(layout, positions[0]);
    return *name && layout_find_column(layout, name, 0, &positions[1], &ignored) == OK &&
                   positions[0] == positions[1]
               ? name
               : key->name;
}

/*
 * In one format, an old key counts as it would be read now. Across formats, keys are the same if they have
 * one name or one position; but the groups of a pattern have positions of their own.
 */
bool keysets_share_column(const struct keyset *old, const struct keyset *fresh, size_t i)
{
    const struct key *a = keyset_key(old, i);
    const struct key *b = keyset_key(fresh, i);
    size_t positions[2];

    if (old->layout->format.syntax == fresh->layout->format.syntax && !fresh->layout->pattern &&
        keys_share_column(fresh->layout, a, b))
        return true;
    if (a->first_char != b->first_char || a->last_char != b->last_char)
        return false;
    if (!find_column(old->layout, a, &positions[0]) || !find_column(fresh->layout, b, &positions[1]))
        return keys_share_column(&(struct layout){0}, a, b);
    if (layouts_read_alike(old->layout, fresh->layout))
        return keys_share_column(fresh->layout, a, b);

    const char *name = layout_column_name(fresh->layout, positions[1]);
    return (*name && !strcmp(name, layout_column_name(old->layout, positions[0]))) ||
           (positions[0] == positions[1] &&
            ((!a->name && !b->name) || (!old->layout->pattern && !fresh->layout->pattern)));
}
