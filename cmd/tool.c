#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "block/replace.h"
#include "meter.h"

static char own_name[16];

static _Thread_local struct buf *held;

static void print_note(const char *text)
{
    if (held && buf_reserve(held, strlen(text) + 1)) {
        buf_add(held, text, strlen(text) + 1);
        return;
    }
    meter_clear();
    fprintf(stderr, "%s: %s\n", own_name, text);
}

void tool_hold_notes(struct buf *notes)
{
    held = notes;
}

void tool_release_notes(struct buf *notes)
{
    for (size_t at = 0; at < notes->size; at += strlen((const char *)notes->data + at) + 1)
        print_note((const char *)notes->data + at);
    buf_free(notes);
}

/* The handler has been reset. The first process of a container is spared such a signal, and must exit itself.
 */
static noreturn void die_again(int number)
{
    sigset_t own;

    sigemptyset(&own);
    sigaddset(&own, number);
    pthread_sigmask(SIG_UNBLOCK, &own, NULL);
    raise(number);
    _exit(128 + number);
}

static void die_of_signal(int number)
{
    replacement_abandon();
    die_again(number);
}

/* Older releases of CRoaring crash, rather than fail, when they get no memory. */
static void die_of_fault(int number)
{
    static const char message[] = ": out of memory; a smaller -S may help\n";

    const bool lacked_memory = errno == ENOMEM;

    replacement_abandon();
    if (lacked_memory && write(STDERR_FILENO, own_name, strlen(own_name)) > 0 &&
        write(STDERR_FILENO, message, sizeof message - 1) > 0)
        _exit(EXIT_TROUBLE);
    die_again(number);
}

static void catch_signals(const int *numbers, size_t count, void (*handler)(int))
{
    const struct sigaction action = {.sa_handler = handler, .sa_flags = (int)SA_RESETHAND};
    struct sigaction old;

    for (size_t i = 0; i < count; i++)
        if (!sigaction(numbers[i], &action, &old) && old.sa_handler != SIG_DFL)
            sigaction(numbers[i], &old, NULL); /* as under nohup */
}

/* If a standard descriptor is closed, no file of ours may take its number. The stand-in fails as it would
 * have. */
static void occupy_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) != fd)
            exit(EXIT_TROUBLE);
}

void tool_start(const char *name, char **argv)
{
    static const int fatal[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGPIPE,
                                SIGALRM, SIGXCPU, SIGUSR1, SIGUSR2};
    static const int faults[] = {SIGSEGV, SIGABRT};

    snprintf(own_name, sizeof own_name, "%s", name);
    argv[0] = own_name;
    occupy_standard_descriptors();
    note_set_handler(print_note);
    catch_signals(fatal, COUNT_OF(fatal), die_of_signal);
    catch_signals(faults, COUNT_OF(faults), die_of_fault);
    atexit(replacement_abandon); /* libarchive calls exit when it gets no memory */
    signal(SIGXFSZ, SIG_IGN);    /* the write then fails, with a message */
    signal(SIGCHLD, SIG_DFL);
    platform_tune_malloc(MIB); /* so that memory follows -S, and threads cost nothing under `ulimit -v` */
}

const char *tool_name(void)
{
    return own_name;
}

int tool_report(const struct error *err)
{
    if (err->code != EPIPE)
        print_note(err->text);
    return EXIT_TROUBLE;
}

void tool_refuse(const char *format, ...)
{
    char text[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    note("%s", text);
    exit(EXIT_TROUBLE);
}

void tool_require(enum status status, const struct error *err)
{
    if (status == FAILED)
        exit(tool_report(err));
}

void tool_require_memory(const struct buf *b)
{
    struct error err;

    tool_require(buf_check(b, &err), &err);
}

void tool_suggest_help(void)
{
    fprintf(stderr, "Try '%s --help' for more information.\n", own_name);
    exit(EXIT_TROUBLE);
}

void tool_stat(const char *name, uint64_t value)
{
    fprintf(stderr, "%s: %" PRIu64 "\n", name, value);
}
