#include "exec/scan/prefilter.h"

#include "format/find.h"
#include "format/json/shape.h"
#include "format/log/shortcuts.h"

#define FAR_APART (2 * KIB)

/* One for each text, and then those for what could hide one. */
static size_t search_count(const struct literals *l)
{
    return l->failing_levels ? 1 : node_count(&l->texts) + l->has_escapes + l->any_case;
}

static size_t search(const struct literals *l, size_t i, const struct layout *layout, struct slice text)
{
    const struct finder *finder = finder_best();

    if (l->failing_levels)
        return skip_levels(text, layout->delimiters.terminator, l->failing_levels);
    if (i < node_count(&l->texts))
        return (l->any_case ? finder->find_any_case : finder->find_literal)(text, node_entry(&l->texts, i));
    if (i > node_count(&l->texts) || !l->has_escapes)
        return find_beyond_ascii(text);

    const uint8_t *backslash = memchr(text.data, '\\', text.size);
    return backslash ? (size_t)(backslash - text.data) : text.size;
}

/* A line that is not JSON must get its error. */
static bool checks_json(const struct layout *layout, const struct literals *l)
{
    return layout->format.syntax == SYNTAX_JSONL && l->has_escapes;
}

enum status prefilter_skim(struct skimmer *k, const struct literals *l, struct splitter *s,
                           struct piece *piece, struct error *err)
{
    const uint8_t *first = piece->text.data + piece->text.size;
    const uint8_t *end = first;

    s->wants_one = false;
    if (!l || syntax_is_table(s->layout->format.syntax) || checks_json(s->layout, l))
        return OK;
    for (size_t i = 0; i < search_count(l); i++) {
        if (!k->found[i] || k->found[i] < piece->text.data)
            k->found[i] = piece->text.data + search(l, i, s->layout, piece->text);
        first = MIN(first, k->found[i]);
    }
    if (first < end) {
        s->wants_one = (size_t)(first - piece->text.data) >= FAR_APART;
        TRY(splitter_find_start(s, piece, &first, err));
        piece->line = piece->line ? piece_line_at(piece, s->layout, first) : 0;
    }
    piece->offset += (uint64_t)(first - piece->text.data);
    piece->text = slice_between(first, end);
    return OK;
}

static void mark_holders(const struct splitter *batch, const struct literals *l, size_t number, bool *marks)
{
    const struct slice text = {batch->base, batch->ends[batch->count]};

    for (size_t i = 0; i < batch->count; i++) {
        const size_t place =
            batch->ends[i] + search(l, number, batch->layout, slice_from(text, batch->ends[i]));
        if (place == text.size)
            break;
        while (batch->ends[i + 1] <= place)
            i++;
        marks[i] = true;
    }
}

static void mark_odd_json(const struct splitter *batch, bool *marks)
{
    struct json_shape shape = {0};

    for (size_t i = 0; i < batch->count; i++)
        marks[i] = marks[i] || !shape_check(&shape, layout_body(batch->layout, splitter_record(batch, i)));
}

void prefilter(const struct splitter *batch, const struct literals *l, struct chosen *chosen)
{
    bool marks[MOST_ROWS] = {0};
    uint16_t *rows = chosen->rows;
    const size_t count = batch->count;
    size_t kept = 0;

    if (!l || batch->is_irregular || (batch->wants_one && count == 1)) {
        for (size_t i = 0; i < count; i++)
            rows[i] = (uint16_t)i;
        chosen->count = count;
        return;
    }
    for (size_t i = 0; i < search_count(l); i++)
        mark_holders(batch, l, i, marks);
    if (checks_json(batch->layout, l))
        mark_odd_json(batch, marks);
    for (size_t i = 0; i < count; i++) {
        rows[kept] = (uint16_t)i;
        kept += marks[i];
    }
    chosen->count = kept;
}
