#include "format/pattern.h"

#include <pthread.h>
#include <stdlib.h>

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "format/log/log_patterns.h"

#define JIT_STACK_FIRST (32 * KIB)
#define JIT_STACK_OWN (128 * KIB)
#define JIT_STACK_LIMIT (4 * MIB)
#define HEAP_LIMIT_KIB 4096

struct pattern {
    pcre2_code *code;
    pattern_shortcut *shortcut;
    struct deferred *deferred;
};

struct deferred {
    struct pattern *compiled; /* guarded by the lock in code_of */
    char text[];
};

struct matcher {
    const struct pattern *pattern;
    const pcre2_code *code; /* NULL until it is needed */
    pcre2_match_data *data;
    pcre2_match_context *context;
    pcre2_jit_stack *stack;
    const PCRE2_SIZE *offsets;
    const uint8_t *subject;
    size_t groups_set;
    PCRE2_SIZE short_offsets[4]; /* for a match by the shortcut */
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

enum status pattern_defer(struct pattern **pattern, struct slice text, pattern_shortcut *shortcut,
                          struct error *err)
{
    struct deferred *deferred = calloc(1, sizeof *deferred + text.size + 1);

    if (!deferred || !(*pattern = calloc(1, sizeof **pattern))) {
        free(deferred);
        return fail_memory(err);
    }
    memcpy(deferred->text, text.data, text.size);
    (*pattern)->shortcut = shortcut;
    (*pattern)->deferred = deferred;
    return OK;
}

void pattern_free(struct pattern *pattern)
{
    if (!pattern)
        return;
    if (pattern->deferred)
        pattern_free(pattern->deferred->compiled);
    pcre2_code_free(pattern->code);
    free(pattern->deferred);
    free(pattern);
}

/* NULL on failure. */
static const pcre2_code *code_of(const struct pattern *pattern, struct error *err)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    struct deferred *d = pattern->deferred;

    if (!d)
        return pattern->code;
    pthread_mutex_lock(&lock);
    if (!d->compiled && pattern_compile(&d->compiled, slice_of(d->text), CASE_MATTERS, err) == FAILED) {
        pattern_free(d->compiled);
        d->compiled = NULL;
    }

    const pcre2_code *code = d->compiled ? d->compiled->code : NULL;
    pthread_mutex_unlock(&lock);
    return code;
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
    if (pattern->shortcut && pattern->shortcut(subject))
        return true;

    const pcre2_code *code = code_of(pattern, &(struct error){0});
    pcre2_match_data *data = pcre2_match_data_create(1, NULL);
    const bool may = !code || !data ||
                     pcre2_match(code, subject.data, subject.size, 0, 0, data, NULL) != PCRE2_ERROR_NOMATCH;
    pcre2_match_data_free(data);
    return may;
}

static enum status prepare(struct matcher *m, struct error *err)
{
    const pcre2_code *code = code_of(m->pattern, err);

    if (!code)
        return FAILED;
    m->data = m->data ? m->data : pcre2_match_data_create_from_pattern(code, NULL);
    m->context = m->context ? m->context : pcre2_match_context_create(NULL);
    if (!m->data || !m->context)
        return fail_memory(err);
    m->code = code;
    m->stack = pcre2_jit_stack_create(JIT_STACK_FIRST, JIT_STACK_OWN, NULL);
    pcre2_jit_stack_assign(m->context, NULL, m->stack);
    pcre2_set_heap_limit(m->context, HEAP_LIMIT_KIB);
    return OK;
}

enum status matcher_open(struct matcher **matcher, const struct pattern *pattern, struct error *err)
{
    if (!(*matcher = calloc(1, sizeof **matcher)))
        return fail_memory(err);
    (*matcher)->pattern = pattern;
    return pattern->deferred ? OK : prepare(*matcher, err);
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
    if (!matcher->code)
        TRY(prepare(matcher, err));
    matcher->offsets = pcre2_get_ovector_pointer(matcher->data);

    int result =
        pcre2_match(matcher->code, subject.data, subject.size, start, 0, matcher->data, matcher->context);
    if (result == PCRE2_ERROR_JIT_STACKLIMIT)
        result = match_deeply(matcher, subject, start);
    matcher->groups_set = result > 0 ? (size_t)result : 0;
    if (result > 0)
        return OK;
    if (result == PCRE2_ERROR_NOMATCH)
        return END;
    pcre2_get_error_message(result, reason, sizeof reason);
    return fail(err, "the pattern cannot be matched here (%s)", (const char *)reason);
}

enum status matcher_search(struct matcher *matcher, struct slice subject, struct error *err)
{
    if (!matcher->pattern->shortcut || !(matcher->short_offsets[3] = matcher->pattern->shortcut(subject)))
        return matcher_search_from(matcher, subject, 0, err);
    matcher->subject = subject.data;
    matcher->offsets = matcher->short_offsets;
    matcher->groups_set = 2;
    return OK;
}

struct slice matcher_group(const struct matcher *matcher, size_t group)
{
    if (group >= matcher->groups_set || matcher->offsets[2 * group] == PCRE2_UNSET)
        return (struct slice){0};

    const PCRE2_SIZE *span = matcher->offsets + 2 * group;
    return (struct slice){matcher->subject + span[0], span[1] - MIN(span[0], span[1])};
}
