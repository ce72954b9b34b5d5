#include "format/starter.h"

void starter_close(struct starter *s)
{
    matcher_close(s->matcher);
    s->matcher = NULL;
    recognizer_close(&s->recognizer);
}

enum status starter_judge(struct starter *s, const struct layout *layout, const uint8_t *first,
                          struct slice line, struct error *err)
{
    const struct slice body = layout_body(layout, line);

    if (layout->record_start) {
        TRY(s->matcher ? OK : matcher_open(&s->matcher, layout->record_start, err));
        return matcher_search(s->matcher, body, err);
    }
    if (layout->log->continues) {
        const uint8_t *before =
            platform_memrchr(first, layout->delimiters.terminator, (size_t)(line.data - 1 - first));
        if (layout->log->continues(layout_body(layout, slice_between(before ? before + 1 : first, line.data)),
                                   body))
            return END;
    }
    return log_line_starts_record(&s->recognizer, layout->log, body, err);
}
