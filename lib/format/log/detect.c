/* The part of log_format.h that finds the format of a file. */

#include "format/log/cells.h"

/* What one format makes of the first lines. */
struct score {
    size_t lines;
    size_t offsets; /* the sum of where they have their stamps, for one that floats */
    struct slice first;
};

static enum status rate(const struct log_format *format, struct slice sample, uint8_t terminator,
                        struct score *score, struct error *err)
{
    const struct pattern *sign;
    struct matcher *matcher = NULL;
    enum status status = log_format_pattern(format, LOG_SIGN, &sign, err);

    if (status == OK)
        status = matcher_open(&matcher, sign, err);
    while (status != FAILED && sample.size) {
        const struct slice line = log_take_line(&sample, terminator);
        if ((status = matcher_search(matcher, line, err)) != OK)
            continue;
        score->first = score->lines++ ? score->first : line;
        score->offsets += format->floats ? (size_t)(matcher_group(matcher, 1).data - line.data) : 0;
    }
    score->lines = format->is_prose ? divide_up(score->lines, 2) : score->lines;
    matcher_close(matcher);
    return status == FAILED ? FAILED : OK;
}

/* Of two that fit about as many lines, the one whose stamps stand further left. */
static bool floats_better(const struct score *a, const struct score *b)
{
    if (10 * MIN(a->lines, b->lines) < 9 * MAX(a->lines, b->lines))
        return a->lines > b->lines;
    return a->offsets * b->lines < b->offsets * a->lines;
}

/*
 * A particular format needs more than half the lines that any fits. A stamp within a line is more likely part
 * of a message, unless such lines come first and are the most.
 */
static const struct log_format *choose(const struct score *scores)
{
    size_t most = 0;
    size_t fixed = 0;
    size_t floating = 0;
    const uint8_t *first = NULL;

    for (size_t i = 0; i < LOG_FORMAT_COUNT; i++) {
        if (log_formats[i].floats) {
            floating =
                !log_formats[floating].floats || floats_better(scores + i, scores + floating) ? i : floating;
        } else if (scores[i].lines) {
            most = MAX(most, scores[i].lines);
            first = first && first < scores[i].first.data ? first : scores[i].first.data;
        }
    }
    if (scores[floating].lines > 2 * most && (!first || scores[floating].first.data < first))
        return log_formats + floating;
    while (most && 2 * scores[fixed].lines <= most)
        fixed++;
    return most ? log_formats + fixed : NULL;
}

static enum status find_among(struct slice sample, size_t most_lines, uint8_t terminator,
                              const struct log_format **format, struct error *err)
{
    struct score scores[LOG_FORMAT_COUNT] = {0};
    struct slice rest = sample;
    size_t lines = 0;

    for (; rest.size && lines < most_lines; lines++)
        log_take_line(&rest, terminator);
    sample.size -= rest.size;
    for (size_t i = 0; i < LOG_FORMAT_COUNT; i++) {
        *format = log_formats + i;
        if (log_formats[i].cut != LOG_BY_HEADER)
            TRY(rate(*format, sample, terminator, scores + i, err));
        if (cells_find_header(*format, sample, terminator).data ||
            (!log_formats[i].floats && 2 * scores[i].lines > lines))
            return OK;
    }
    return (*format = choose(scores)) ? OK : END;
}

/* A log that was rotated by size may start in the middle of a long trace. */
enum status log_format_find(struct slice sample, uint8_t terminator, const struct log_format **format,
                            struct error *err)
{
    const enum status status = find_among(sample, LOG_LINES_JUDGED, terminator, format, err);

    return status == END ? find_among(sample, SIZE_MAX, terminator, format, err) : status;
}
