#include "format/pattern.h"

#include <pthread.h>
#include <stdlib.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "format/log/log_patterns.h"
#include "stream/decode.h"

#define JIT_STACK_FIRST (32 * KIB)
#define JIT_STACK_OWN (128 * KIB)
#define JIT_STACK_LIMIT (4 * MIB)
#define HEAP_LIMIT_KIB 4096

struct pattern {
    pcre2_code *code;
    pcre2_code *on_bytes; /* where that works on UTF-8: for a subject that is none; or NULL */
};

struct matcher {
    const pcre2_code *code;
    const pcre2_code *on_bytes;
    pcre2_match_data *data;
    pcre2_match_context *context;
    pcre2_jit_stack *stack;
    const PCRE2_SIZE *offsets;
    const uint8_t *subject;
    size_t groups_set;
};

enum status pattern_built_in(const char **text, struct error *err)
{
    const size_t letters = **text == '@' ? strspn(*text + 1, "abcdefghijklmnopqrstuvwxyz0123456789_-") : 0;

    if (!strcmp(*text, "@combined"))
        *text = COMBINED(WORDS_BEFORE_CLIENT, PROXY "*");
    else if (!strcmp(*text, "@syslog"))
        *text = SYSLOG("[a-z]+");
    else if (letters && !(*text)[1 + letters])
        return fail(err,
                    "there is no built-in pattern %s, only @combined and @syslog; --log knows more formats",
                    *text);
    return OK;
}

static enum status compile(struct pattern **pattern, struct slice text, enum letter_case letters,
                           pcre2_compile_context *by_lines, struct error *err)
{
    const uint32_t options =
        (by_lines ? PCRE2_MULTILINE : 0) | (letters == CASE_MATTERS ? 0 : PCRE2_CASELESS) |
        (letters == CASE_FOLDS_UNICODE ? PCRE2_UTF | PCRE2_UCP | PCRE2_MATCH_INVALID_UTF : 0);
    PCRE2_UCHAR reason[256];
    PCRE2_SIZE offset;
    int code;

    *pattern = calloc(1, sizeof **pattern);
    if (!*pattern)
        return fail_memory(err);
    (*pattern)->code =
        pcre2_compile(text.size ? text.data : (PCRE2_SPTR) "", text.size, options, &code, &offset, by_lines);
    if (!(*pattern)->code) {
        if (code == PCRE2_ERROR_HEAP_FAILED)
            return fail_memory(err);
        pcre2_get_error_message(code, reason, sizeof reason);
        return fail(err, "bad pattern '%.*s': %s at offset %zu", SLICE_SHOWN(text), (const char *)reason,
                    offset);
    }
    pcre2_jit_compile((*pattern)->code, PCRE2_JIT_COMPLETE); /* if this fails, the interpreter serves */
    if (letters == CASE_FOLDS_UNICODE)
        (*pattern)->on_bytes =
            pcre2_compile(text.size ? text.data : (PCRE2_SPTR) "", text.size,
                          options & (PCRE2_MULTILINE | PCRE2_CASELESS), &code, &offset, by_lines);
    return OK;
}

enum status pattern_compile(struct pattern **pattern, struct slice text, enum letter_case letters,
                            struct error *err)
{
    return compile(pattern, text, letters, NULL, err);
}

enum status pattern_compile_search(struct pattern **pattern, struct slice text, enum letter_case letters,
                                   struct error *err)
{
    pcre2_compile_context *by_lines = pcre2_compile_context_create(NULL);

    *pattern = NULL;
    if (!by_lines)
        return fail_memory(err);
    pcre2_set_newline(by_lines, PCRE2_NEWLINE_ANYCRLF);

    const enum status status = compile(pattern, text, letters, by_lines, err);
    pcre2_compile_context_free(by_lines);
    return status;
}

void pattern_free(struct pattern *pattern)
{
    if (!pattern)
        return;
    pcre2_code_free(pattern->code);
    pcre2_code_free(pattern->on_bytes);
    free(pattern);
}

static uint32_t number_about(const struct pattern *pattern, uint32_t what)
{
    uint32_t number = 0;

    pcre2_pattern_info(pattern->code, what, &number);
    return number;
}

size_t pattern_group_count(const struct pattern *pattern)
{
    return number_about(pattern, PCRE2_INFO_CAPTURECOUNT);
}

const char *pattern_group_name(const struct pattern *pattern, size_t group)
{
    const size_t entry_size = number_about(pattern, PCRE2_INFO_NAMEENTRYSIZE);
    PCRE2_SPTR entry = NULL;

    pcre2_pattern_info(pattern->code, PCRE2_INFO_NAMETABLE, &entry);
    for (uint32_t left = number_about(pattern, PCRE2_INFO_NAMECOUNT); left; left--, entry += entry_size)
        if ((size_t)(entry[0] << 8 | entry[1]) == group)
            return (const char *)entry + 2;
    return "";
}

bool pattern_may_match(const struct pattern *pattern, struct slice subject)
{
    pcre2_match_data *data = pcre2_match_data_create(1, NULL);
    const bool may = !data || pcre2_match(pattern->code, subject.data, subject.size, 0, 0, data, NULL) !=
                                  PCRE2_ERROR_NOMATCH;

    pcre2_match_data_free(data);
    return may;
}

enum status matcher_open(struct matcher **matcher, const struct pattern *pattern, struct error *err)
{
    struct matcher *m = *matcher = calloc(1, sizeof *m);

    if (!m || !(m->data = pcre2_match_data_create_from_pattern(pattern->code, NULL)) ||
        !(m->context = pcre2_match_context_create(NULL))) {
        matcher_close(m);
        *matcher = NULL;
        return fail_memory(err);
    }
    m->code = pattern->code;
    m->on_bytes = pattern->on_bytes;
    m->offsets = pcre2_get_ovector_pointer(m->data);
    m->stack = pcre2_jit_stack_create(JIT_STACK_FIRST, JIT_STACK_OWN, NULL);
    pcre2_jit_stack_assign(m->context, NULL, m->stack);
    pcre2_set_heap_limit(m->context, HEAP_LIMIT_KIB);
    return OK;
}

void matcher_close(struct matcher *matcher)
{
    if (!matcher)
        return;
    pcre2_match_data_free(matcher->data);
    pcre2_match_context_free(matcher->context);
    pcre2_jit_stack_free(matcher->stack);
    free(matcher);
}

/* All matchers take turns at one large stack, so that memory does not grow with the threads. */
NEVER_INLINE int match_deeply(struct matcher *m, struct slice subject, size_t start)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static pcre2_jit_stack *stack;

    pthread_mutex_lock(&lock);
    stack = stack ? stack : pcre2_jit_stack_create(JIT_STACK_FIRST, JIT_STACK_LIMIT, NULL);
    pcre2_jit_stack_assign(m->context, NULL, stack);

    const int result = pcre2_match(m->code, subject.data, subject.size, start, 0, m->data, m->context);
    pcre2_jit_stack_assign(m->context, NULL, m->stack);
    pthread_mutex_unlock(&lock);
    return result;
}

enum status matcher_search_from(struct matcher *matcher, struct slice subject, size_t start,
                                struct error *err)
{
    PCRE2_UCHAR reason[256];

    matcher->subject = subject.data;

    int result =
        pcre2_match(matcher->code, subject.data, subject.size, start, 0, matcher->data, matcher->context);
    if (result == PCRE2_ERROR_JIT_STACKLIMIT)
        result = match_deeply(matcher, subject, start);
    if (result == PCRE2_ERROR_NOMATCH && matcher->on_bytes && !is_utf8(subject))
        result = pcre2_match(matcher->on_bytes, subject.data, subject.size, start, 0, matcher->data,
                             matcher->context);
    matcher->groups_set = result > 0 ? (size_t)result : 0;
    if (result > 0)
        return OK;
    if (result == PCRE2_ERROR_NOMATCH)
        return END;
    pcre2_get_error_message(result, reason, sizeof reason);
    return fail(err, "the pattern cannot be matched here (%s)", (const char *)reason);
}

struct slice matcher_group(const struct matcher *matcher, size_t group)
{
    if (group >= matcher->groups_set || matcher->offsets[2 * group] == PCRE2_UNSET)
        return (struct slice){0};

    const PCRE2_SIZE *span = matcher->offsets + 2 * group;
    return (struct slice){matcher->subject + span[0], span[1] - MIN(span[0], span[1])};
}

void matcher_groups(const struct matcher *matcher, struct slice *groups)
{
    for (size_t i = pcre2_get_ovector_count(matcher->data); i--;)
        groups[i] = matcher_group(matcher, i);
}
