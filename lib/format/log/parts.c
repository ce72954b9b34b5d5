#include "format/log/parts.h"

#include "format/json/json.h"
#include "platform/platform.h"

#define DOCKER_PART (16 * KIB)
#define CRI_STREAM (sizeof " stdout " - 1)

/* From the first byte `mark` on; NULL data if there is none. */
static struct slice from_mark(struct slice line, uint8_t mark)
{
    const uint8_t *at = line.size ? memchr(line.data, mark, line.size) : NULL;

    return at ? slice_between(at, line.data + line.size) : (struct slice){0};
}

/* F or P, after the stamp and the stream; else 0. */
static uint8_t cri_tag(struct slice line)
{
    const struct slice rest = from_mark(line, ' ');

    return rest.size > CRI_STREAM && slice_starts_with(rest, slice_of(" std")) ? rest.data[CRI_STREAM] : 0;
}

bool is_cri_part(struct slice line)
{
    return cri_tag(line) == 'P';
}

bool continues_cri(struct slice previous, struct slice line)
{
    return is_cri_part(previous) &&
           slice_starts_with(from_mark(line, ' '), (struct slice){from_mark(previous, ' ').data, CRI_STREAM});
}

/* Where the text of a line ends, and the name of its stream follows. */
static const uint8_t *docker_stream(struct slice line)
{
    static const char mark[] = "\",\"stream\":\"std";

    return slice_starts_with(line, slice_of("{\"log\":\""))
               ? platform_memmem(line.data, line.size - 1, mark, strlen(mark))
               : NULL;
}

/* Other programs write this format without the line ends, so a part must also have the size of one. */
bool is_docker_part(struct slice line)
{
    const uint8_t *end = line.size > DOCKER_PART ? docker_stream(line) : NULL;

    return end && memcmp(end - 2, "\\n", 2) != 0;
}

bool continues_docker(struct slice previous, struct slice line)
{
    const uint8_t *own = is_docker_part(previous) ? docker_stream(line) : NULL;

    return own && !memcmp(docker_stream(previous), own, strlen("\",\"stream\":\"stdo"));
}

/* As in "Caused by:", "Traceback (most recent call last):" and "java.io.IOException: closed". */
static bool heads_trace(struct slice text)
{
    static const char *const endings[] = {"Error", "Exception"};
    struct slice word = slice_to_blank(text);

    word.size -= word.size && word.data[word.size - 1] == ':';
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (word.size > strlen(endings[i]) &&
            slice_equal(slice_from(word, word.size - strlen(endings[i])), slice_of(endings[i])))
            return true;
    return slice_starts_with(text, slice_of("Caused by:")) ||
           slice_starts_with(text, slice_of("Traceback ("));
}

bool continues_compose(struct slice previous, struct slice line)
{
    const struct slice own = from_mark(line, '|');

    return own.size > 2 && slice_starts_with(previous, slice_between(line.data, own.data + 1)) &&
           (is_blank(own.data[2]) || heads_trace(slice_from(own, 2)));
}

bool continues_mysql(struct slice previous, struct slice line)
{
    return slice_starts_with(previous, slice_of("# Time: ")) &&
           slice_starts_with(line, slice_of("# User@Host: "));
}

struct slice message_in_bytes(struct slice line, struct buf *scratch)
{
    struct slice list = {0};
    uint32_t number = 0;

    if (!from_mark(line, '[').data ||
        json_find(line, slice_of("MESSAGE"), &list, scratch, &(struct error){0}) == FAILED ||
        !slice_starts_with(list, slice_of("[")))
        return (struct slice){0};
    scratch->size = 0;
    for (const uint8_t *p = list.data + 1; p < list.data + list.size; p++) {
        number = is_digit(*p) ? number * 10 + *p - '0' : 0;
        if (number > UINT8_MAX || (!is_digit(*p) && !strchr(", ]", *p)))
            return (struct slice){0};
        if (is_digit(*p) && !is_digit(p[1]))
            buf_add_byte(scratch, (uint8_t)number);
    }
    return buf_slice(scratch);
}

bool log_veils_message(const struct log_format *log, struct slice record, uint8_t terminator)
{
    struct buf scratch = {0};

    if (!log->veils && !log->is_part)
        return false;

    const struct slice first = log_take_line(&record, terminator);
    const bool veils =
        log->is_part ? log->is_part(first) : message_in_bytes(first, &scratch).size || scratch.failed;
    buf_free(&scratch);
    return veils;
}
