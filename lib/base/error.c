#include "base/error.h"

#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/escape.h"

static void (*note_handler)(const char *text);
static bool notes_are_muted;
static pthread_mutex_t once_lock = PTHREAD_MUTEX_INITIALIZER;

PRINTF_LIKE(2, 0) static void append_escaped(struct error *err, const char *format, va_list arguments)
{
    char raw[sizeof err->text];
    char room[ESCAPE_ROOM];
    size_t used = strlen(err->text);

    vsnprintf(raw, sizeof raw, format, arguments);
    for (struct slice rest = slice_of(raw); rest.size && used + ESCAPE_ROOM < sizeof err->text;) {
        const struct slice shown = escape_next(&rest, room);
        memcpy(err->text + used, shown.data, shown.size);
        used += shown.size;
    }
    err->text[used] = '\0';
}

void error_set(struct error *err, int code, const char *format, ...)
{
    va_list arguments;

    err->code = code;
    err->path = NULL;
    err->text[0] = '\0';
    va_start(arguments, format);
    append_escaped(err, format, arguments);
    va_end(arguments);
    if (code)
        error_append(err, ": %s", strerror(code));
}

void error_prepend(struct error *err, const char *format, ...)
{
    const struct error old = *err;
    va_list arguments;

    err->text[0] = '\0';
    va_start(arguments, format);
    append_escaped(err, format, arguments);
    va_end(arguments);

    const size_t used = strlen(err->text);
    const size_t kept = strnlen(old.text, sizeof err->text - used - 1);
    memcpy(err->text + used, old.text, kept);
    err->text[used + kept] = '\0';
}

void error_append(struct error *err, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    append_escaped(err, format, arguments);
    va_end(arguments);
}

void error_add_line(struct error *err, const char *format, ...)
{
    va_list arguments;

    strncat(err->text, "\n", sizeof err->text - strlen(err->text) - 1);
    va_start(arguments, format);
    append_escaped(err, format, arguments);
    va_end(arguments);
}

bool error_is_of_machine(const struct error *err)
{
    return err->code == ENOMEM || err->code == EIO || err->code == EMFILE || err->code == ENFILE;
}

void error_set_no_memory(struct error *err)
{
    error_set(err, 0, "out of memory; a smaller -S may help");
    err->code = ENOMEM;
}

void note_mute(bool is_muted)
{
    notes_are_muted = is_muted;
}

void note_set_handler(void (*handler)(const char *text))
{
    note_handler = handler;
}

PRINTF_LIKE(1, 0) static void say(const char *format, va_list arguments)
{
    struct error message = {0};

    append_escaped(&message, format, arguments);
    if (note_handler && !notes_are_muted)
        note_handler(message.text);
}

void note(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

void note_once(bool *is_said, const char *format, ...)
{
    va_list arguments;

    pthread_mutex_lock(&once_lock);
    va_start(arguments, format);
    if (!*is_said)
        say(format, arguments);
    va_end(arguments);
    *is_said |= !notes_are_muted;
    pthread_mutex_unlock(&once_lock);
}
