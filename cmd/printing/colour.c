#include "printing/colour.h"

#include "base/wire.h"
#include "format/layout.h"

struct search {
    struct pattern *pattern;
    struct matcher *matcher;
    struct slice match; /* its next in the record; without bytes at the end if there is none */
};

static struct search *search_at(const struct colourer *c, size_t i)
{
    return BUF_ITEMS(&c->searches, struct search) + i;
}

static size_t search_count(const struct colourer *c)
{
    return BUF_COUNT(&c->searches, struct search);
}

enum status colourer_open(struct colourer *c, struct slice patterns, bool ignores_case, struct error *err)
{
    c->is_on = true;
    for (struct wire w = wire_of(patterns); wire_has_more(&w);) {
        buf_add(&c->searches, &(struct search){0}, sizeof(struct search));
        TRY(buf_check(&c->searches, err));

        struct search *s = search_at(c, search_count(c) - 1);
        TRY(pattern_compile_search(&s->pattern, wire_string(&w),
                                   ignores_case ? CASE_FOLDS_UNICODE : CASE_MATTERS, err));
        TRY(matcher_open(&s->matcher, s->pattern, err));
    }
    return OK;
}

void colourer_close(struct colourer *c)
{
    for (size_t i = 0; i < search_count(c); i++) {
        matcher_close(search_at(c, i)->matcher);
        pattern_free(search_at(c, i)->pattern);
    }
    buf_free(&c->searches);
}

void colour_begin(const struct colourer *c, enum colour colour, struct buf *out)
{
    static const char *const codes[] = {"\033[01;31m", "\033[35m", "\033[32m", "\033[36m"};

    if (c->is_on)
        buf_add_slice(out, slice_of(codes[colour]));
}

void colour_end(const struct colourer *c, struct buf *out)
{
    if (c->is_on)
        buf_add_slice(out, slice_of("\033[m"));
}

/* Empty matches are passed over. One that cannot be tried only goes without its colour. */
static struct slice next_match(struct matcher *m, struct slice body, size_t start)
{
    while (start < body.size && matcher_search_from(m, body, start, &(struct error){0}) == OK) {
        const struct slice match = matcher_group(m, 0);
        if (match.size && match.data >= body.data + start)
            return match;
        start = MAX(start, (size_t)(match.data - body.data)) + 1;
    }
    return slice_from(body, body.size);
}

void colour_record(struct colourer *c, struct slice record, struct buf *out)
{
    const struct slice body = without_returns((struct slice){record.data, record.size - 1});
    size_t done = 0;

    for (bool is_first = true; search_count(c); is_first = false) {
        struct slice first = slice_from(body, body.size);
        for (struct search *s = search_at(c, 0); s < search_at(c, search_count(c)); s++) {
            if (is_first || s->match.data < body.data + done)
                s->match = next_match(s->matcher, body, done);
            first = s->match.data < first.data ? s->match : first;
        }
        if (!first.size)
            break;
        buf_add_slice(out, slice_between(body.data + done, first.data));
        colour_begin(c, COLOUR_MATCH, out);
        buf_add_slice(out, first);
        colour_end(c, out);
        done = (size_t)(first.data - body.data) + first.size;
    }
    buf_add_slice(out, slice_from(record, done));
}
