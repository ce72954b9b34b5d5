#include "format/log/parts.h"

#include "base/buf.h"
#include "platform/platform.h"

#define DOCKER_PART (16 * KIB)

/* From the first byte `mark` on; NULL data if there is none. */
static struct slice from_mark(struct slice line, uint8_t mark)
{
    const uint8_t *at = line.size ? memchr(line.data, mark, line.size) : NULL;

    return at ? slice_between(at, line.data + line.size) : (struct slice){0};
}

bool continues_cri(struct slice previous, struct slice line)
{
    const size_t stream = strlen(" stdout ");
    const struct slice above = from_mark(previous, ' ');

    return above.size > stream && above.data[stream] == 'P' && slice_starts_with(above, slice_of(" std")) &&
           slice_starts_with(from_mark(line, ' '), (struct slice){above.data, stream});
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
bool continues_docker(struct slice previous, struct slice line)
{
    const uint8_t *above = previous.size > DOCKER_PART ? docker_stream(previous) : NULL;
    const uint8_t *own = above ? docker_stream(line) : NULL;

    return own && !memcmp(above, own, strlen("\",\"stream\":\"stdo")) && memcmp(above - 2, "\\n", 2) != 0;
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
