#include "exec/scan/prefilter.h"

#include "format/find.h"
#include "format/json/shape.h"

static void mark_holders(const struct splitter *batch, struct slice literal, bool *marks)
{
    const struct finder *finder = finder_best();
    const struct slice text = {batch->base, batch->ends[batch->count]};

    for (size_t i = 0; i < batch->count; i++) {
        const size_t place = batch->ends[i] + finder->find_literal(slice_from(text, batch->ends[i]), literal);
        if (place == text.size)
            break;
        while (batch->ends[i + 1] <= place)
            i++;
        marks[i] = true;
    }
}

/* An escape may hide a literal, and a line that is not JSON must get its error. */
static void mark_odd_json(const struct splitter *batch, bool *marks)
{
    static const uint8_t backslash[1 + SLACK] = {'\\'};
    struct json_shape shape = {0};

    mark_holders(batch, (struct slice){backslash, 1}, marks);
    for (size_t i = 0; i < batch->count; i++)
        marks[i] = marks[i] || !shape_check(&shape, layout_body(batch->layout, splitter_record(batch, i)));
}

void prefilter(const struct splitter *batch, const struct node *literals, struct chosen *chosen)
{
    bool marks[MOST_ROWS] = {0};
    uint16_t *rows = chosen->rows;
    const size_t count = batch->count;
    size_t kept = 0;

    if (!literals || batch->is_irregular) {
        for (size_t i = 0; i < count; i++)
            rows[i] = (uint16_t)i;
        chosen->count = count;
        return;
    }
    for (size_t i = 0; i < node_count(literals); i++)
        mark_holders(batch, node_entry(literals, i), marks);
    if (batch->layout->format.syntax == SYNTAX_JSONL)
        mark_odd_json(batch, marks);
    for (size_t i = 0; i < count; i++) {
        rows[kept] = (uint16_t)i;
        kept += marks[i];
    }
    chosen->count = kept;
}
