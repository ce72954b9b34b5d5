#include "record/warnings.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>

void warnings_add(struct warnings *w, enum warning_kind kind, struct warning_place place, const char *format,
                  ...)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    va_list arguments;

    pthread_mutex_lock(&lock);
    if (warnings_want(w, kind, place.order)) {
        struct warning *first = &w->first[kind];
        first->precedence = ~place.order;
        first->line = place.line;
        snprintf(first->file, sizeof first->file, "%s", place.file);
        va_start(arguments, format);
        vsnprintf(first->text, sizeof first->text, format, arguments);
        va_end(arguments);
    }
    pthread_mutex_unlock(&lock);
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
            note("%s%s%.0" PRIu64 ": warning: %s", first->file, first->line ? ":" : "", first->line,
                 first->text);
    }
    w->settled |= kinds;
}
