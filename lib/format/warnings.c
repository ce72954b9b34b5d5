#include "format/warnings.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static void say(const char *file, uint64_t line, const char *text)
{
    note("%s%s%.0" PRIu64 ": warning: %s", file, line ? ":" : "", line, text);
}

/* One that there is no memory to keep is said at once. */
static void keep(struct warning *first, struct warning_place place, const char *text)
{
    const size_t file_size = strlen(place.file) + 1;
    char *file = malloc(file_size + strlen(text) + 1);

    if (!file) {
        say(place.file, place.line, text);
        return;
    }
    free(first->file);
    memcpy(file, place.file, file_size);
    memcpy(file + file_size, text, strlen(text) + 1);
    first->file = file;
    first->text = file + file_size;
    first->line = place.line;
    first->precedence = ~place.order;
}

void warnings_add(struct warnings *w, enum warning_kind kind, struct warning_place place, const char *format,
                  ...)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    char text[LONGEST_WARNING];
    va_list arguments;

    pthread_mutex_lock(&lock);
    if (warnings_want(w, kind, place.order)) {
        va_start(arguments, format);
        vsnprintf(text, sizeof text, format, arguments);
        va_end(arguments);
        keep(&w->first[kind], place, text);
    }
    pthread_mutex_unlock(&lock);
}

void warnings_free(struct warnings *w)
{
    for (uint32_t kind = 0; kind < WARNING_KINDS; kind++)
        free(w->first[kind].file);
    *w = (struct warnings){0};
}

void warnings_copy(struct warnings *to, const struct warnings *from, uint32_t kinds, const char *file)
{
    kinds &= warnings_kinds(from);
    for (uint32_t kind = 0; kind < WARNING_KINDS; kind++)
        if (kinds >> kind & 1)
            warnings_add(to, (enum warning_kind)kind, (struct warning_place){file, from->first[kind].line},
                         "%s", from->first[kind].text);
}

uint32_t warnings_kinds(const struct warnings *w)
{
    uint32_t kinds = 0;

    for (uint32_t kind = 0; kind < WARNING_KINDS; kind++)
        kinds |= (uint32_t)(w->first[kind].precedence != 0) << kind;
    return kinds;
}

void warnings_say(struct warnings *w)
{
    const uint32_t kinds = warnings_kinds(w) & ~w->settled;

    for (uint32_t kind = 0; kinds >> kind; kind++) {
        const struct warning *first = &w->first[kind];
        if (kinds >> kind & 1)
            say(first->file, first->line, first->text);
    }
    w->settled |= kinds;
}
