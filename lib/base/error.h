/*
 * How the library reports trouble. It never prints and never exits: a function that can fail takes a
 * `struct error *` last, fills it and returns FAILED. Warnings go to a handler that the program installs.
 */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>
#include <stdint.h>

enum status { FAILED = -1, OK = 0, END = 1 };

struct error {
    int code;         /* the errno behind it, or 0 */
    const char *path; /* the data file that was being worked on, where a caller has noted that; else NULL */
    uint64_t rank;    /* when several threads fail, the lowest rank is reported */
    char text[2048];
};

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

/* Control characters in the text are escaped, so names and values cannot drive a terminal. */
void error_set(struct error *err, int code, const char *format, ...) PRINTF_LIKE(3, 4);
void error_prepend(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);
void error_append(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);
void error_add_line(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);
void error_set_no_memory(struct error *err);

/* Whether the cause is the machine's, such as a lack of memory, and so says nothing about the file. */
bool error_is_of_machine(const struct error *err);

/* Macros, so that analysers see the result. `fail_errno` adds the system's reason for `code`. */
#define fail(err, ...) (error_set(err, 0, __VA_ARGS__), FAILED)
#define fail_errno(err, code, ...) (error_set(err, code, __VA_ARGS__), FAILED)
#define fail_memory(err) (error_set_no_memory(err), FAILED)

/* Passes a failure up. Only for use where nothing needs releasing. */
#define TRY(call)             \
    do {                      \
        if ((call) == FAILED) \
            return FAILED;    \
    } while (0)

/* Install the handler before starting threads. Without one, notes are dropped. */
void note_set_handler(void (*handler)(const char *text));

/* Notes are dropped while they are muted: for a first look at what will be looked at again. Not among
 * threads. */
void note_mute(bool is_muted);
void note(const char *format, ...) PRINTF_LIKE(1, 2);

/* Unless `*is_said`, which it sets. */
void note_once(bool *is_said, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
