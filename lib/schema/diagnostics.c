#include "schema/diagnostics.h"

#include <stdio.h>

struct diagnostic *diagnostics_find(const struct diagnostics *d, enum diagnostic_kind kind, size_t key)
{
    for (size_t i = 0; i < diagnostics_count(d); i++)
        if (diagnostics_item(d, i)->kind == kind && diagnostics_item(d, i)->key == key)
            return diagnostics_item(d, i);
    return NULL;
}

void diagnostics_add(struct diagnostics *d, enum diagnostic_kind kind, size_t key, struct place place,
                     struct slice value)
{
    const uint64_t offset = place.piece->offset + (uint64_t)(place.record - place.piece->text.data);
    struct diagnostic *known = diagnostics_find(d, kind, key);

    if (known && (known->file_number != place.piece->file_number || known->offset <= offset)) {
        known->count++;
        return;
    }

    struct diagnostic first = {
        kind,  key, 1, place.piece->file_number, piece_line_at(place.piece, place.layout, place.record),
        offset};
    snprintf(first.file, sizeof first.file, "%s", place.piece->file);
    snprintf(first.value, sizeof first.value, "%.*s", SLICE_SHOWN(value));
    diagnostics_merge(d, &first);
}

void diagnostics_merge(struct diagnostics *d, const struct diagnostic *other)
{
    struct diagnostic *known = diagnostics_find(d, other->kind, other->key);

    if (!known) {
        buf_add(&d->items, other, sizeof *other);
        return;
    }

    const uint64_t count = known->count && other->count ? known->count + other->count : 0;
    if (known->file_number != other->file_number ? other->file_number < known->file_number
                                                 : other->line < known->line)
        *known = *other;
    known->count = count;
}

void diagnostics_merge_all(struct diagnostics *d, const struct diagnostics *others)
{
    for (size_t i = 0; i < diagnostics_count(others); i++)
        diagnostics_merge(d, diagnostics_item(others, i));
    d->items.failed |= others->items.failed;
}
